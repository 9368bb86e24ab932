// The text of a `.drv` file. A derivation is hashed three times in slightly different forms, so it is written in
// parts that those forms share.

/** Each input derivation, or the hash that stands for it, with the outputs that are used. */
export type InputDerivations = ReadonlyMap<string, ReadonlySet<string>>;

export interface Recipe {
  /** In byte order. */
  sources: readonly string[];
  system: string;
  builder: string;
  args: readonly string[];
}

const needsEscape = /["\\\n\r\t]/;
const allEscapes = /["\\\n\r\t]/g;
const escapes: Record<string, string> = { '"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };
/** The control characters that JSON escapes and a derivation does not. */
const otherControls = /[^\t\n\r -\xff]/;

function quote(text: string): string {
  if (!needsEscape.test(text)) return `"${text}"`;
  return otherControls.test(text) ? `"${text.replace(allEscapes, (found) => escapes[found])}"` : JSON.stringify(text);
}

/** For names and store paths, which hold nothing to escape. */
const plainList = (items: readonly string[]): string => (items.length === 0 ? "[]" : `["${items.join('","')}"]`);

export function writeInputs(inputs: InputDerivations): string {
  const entries = [...inputs.keys()].sort().map((key) => {
    const outputs = inputs.get(key) as ReadonlySet<string>;
    return `("${key}",${plainList([...outputs].sort())})`;
  });
  return entries.join(",");
}

export class DerivationText {
  private readonly recipe: string;
  /** The environment, cut where each output's path goes. */
  private readonly envPieces: string[] = [];

  /** @param outputs in byte order */
  constructor(
    { sources, system, builder, args }: Recipe,
    env: ReadonlyMap<string, string>,
    private readonly outputs: readonly string[],
  ) {
    this.recipe = `${plainList(sources)},${quote(system)},${quote(builder)},[${args.map(quote).join(",")}]`;
    const names = [...env.keys(), ...outputs.filter((output) => !env.has(output))].sort();
    let piece = "";
    names.forEach((name, index) => {
      piece += `${index === 0 ? "" : ","}(${quote(name)},`;
      if (outputs.includes(name)) {
        this.envPieces.push(`${piece}"`);
        piece = '")';
      } else piece += `${quote(env.get(name) as string)})`;
    });
    this.envPieces.push(piece);
  }

  /**
   * @param inputs from `writeInputs`
   * @param paths of the outputs; none while they are being computed
   * @param fixed the algorithm and hash of a fixed output
   */
  write(inputs: string, paths: readonly string[] = [], fixed: [string, string] = ["", ""]): string {
    const outputs = this.outputs.map((name, i) => `("${name}","${paths[i] ?? ""}","${fixed[0]}","${fixed[1]}")`);
    const env = this.envPieces.reduce((text, piece, i) => text + (paths[i - 1] ?? "") + piece);
    return `Derive([${outputs.join(",")}],[${inputs}],${this.recipe},[${env}])`;
  }
}
