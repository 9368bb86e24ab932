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

/** Thousands of texts are written only to be hashed, so they take turns in one buffer. */
let scratch = Buffer.allocUnsafeSlow(2 ** 16);

export class DerivationText {
  /** All that follows the inputs, without the paths of the outputs. */
  private readonly tail: Buffer;
  /** Where in `tail` each output's path goes. */
  private readonly gaps: number[] = [];

  /** @param outputs in byte order */
  constructor(
    { sources, system, builder, args }: Recipe,
    env: ReadonlyMap<string, string>,
    private readonly outputs: readonly string[],
  ) {
    const names = [...env.keys(), ...outputs.filter((output) => !env.has(output))].sort();
    let tail = `],${plainList(sources)},${quote(system)},${quote(builder)},[${args.map(quote).join(",")}],[`;
    for (let i = 0; i < names.length; i++) {
      tail += `${i === 0 ? "(" : ",("}${quote(names[i])},`;
      const isOutput = outputs.includes(names[i]);
      if (isOutput) this.gaps.push(tail.length + 1);
      tail += isOutput ? '"")' : `${quote(env.get(names[i]) as string)})`;
    }
    this.tail = Buffer.from(`${tail}])`, "latin1");
  }

  /**
   * The bytes, until the next call.
   * @param inputs from `writeInputs`
   * @param paths of the outputs; none while they are being computed
   * @param fixed the algorithm and hash of a fixed output
   */
  write(inputs: string, paths: readonly string[] = [], fixed: [string, string] = ["", ""]): Buffer {
    const { tail, gaps } = this;
    const outputs = this.outputs.map((name, i) => `("${name}","${paths[i] ?? ""}","${fixed[0]}","${fixed[1]}")`);
    const head = `Derive([${outputs.join(",")}],[${inputs}`;
    // The head holds each path once, so it is longer than all gaps together.
    const most = 2 * head.length + tail.length;
    if (scratch.length < most) scratch = Buffer.allocUnsafeSlow(2 * most);
    let size = scratch.write(head, "latin1");
    let copied = 0;
    for (let i = 0; i < paths.length; i++) {
      size += tail.copy(scratch, size, copied, gaps[i]);
      size += scratch.write(paths[i], size, "latin1");
      copied = gaps[i];
    }
    return scratch.subarray(0, size + tail.copy(scratch, size, copied));
  }
}
