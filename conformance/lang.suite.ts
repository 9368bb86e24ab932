// Nix's own language tests and the unit tests of nixpkgs' library, through `dendra eval`.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { Diagnostic } from "../failsafe/error.ts";
import { causeOf, readNixError } from "./error-causes.ts";
import { isolatedEnvironment, type SuiteContext } from "./suite.ts";

/** These keep running, and one that passes fails the suite until it leaves the list. */
const exceptions: Record<string, string> = {
  "eval-fail-pipe-operators": "Dendra always accepts |> and <|",
  "eval-okay-tail-call-1": "Nix disables this case, since it passes max-call-depth there too",
  "eval-okay-fromTOML-timestamps": "it needs the experimental feature parse-toml-timestamps",
};

/** The expected files come from `nix-instantiate`, which prints functions more briefly than `nix eval`. */
function asNixInstantiate(bytes: string): string {
  const brief: Record<string, string> = { lambda: "<LAMBDA>", primop: "<PRIMOP>", partially: "<PRIMOP-APP>" };
  return bytes.replace(/\xc2\xab(lambda|primop|partially) .*?\xc2\xbb/g, (_, kind: string) => brief[kind]);
}

class Cases {
  private readonly folder: string;

  constructor(private readonly context: SuiteContext) {
    this.folder = realpathSync(join(context.inputs, "nix/tests/functional"));
  }

  named(kind: string): string[] {
    const files = readdirSync(join(this.folder, "lang")).filter(
      (file) => file.startsWith(`${kind}-`) && file.endsWith(".nix"),
    );
    return files.map((file) => file.replace(/\.nix$/, ""));
  }

  /** Each check gives what is wrong, or undefined. */
  evalOkay(name: string): string | undefined {
    const xml = this.read(`${name}.exp.xml`);
    const expected = xml ?? this.read(`${name}.exp`);
    const wanted = expected ?? this.read(`${name}.exp-disabled`);
    const printing =
      xml === undefined ? ["--apply", "x: builtins.deepSeq x x"] : ["--raw", "--apply", "builtins.toXML"];
    const { status, stdout, stderr } = this.evaluate(name, printing);
    if (status !== 0) return stderr;
    return asNixInstantiate(stdout) === wanted ? undefined : `expected ${wanted}\n  but got ${stdout}`;
  }

  fails(name: string): string | undefined {
    const { status, stdout } = this.evaluate(name, ["--json", "--apply", "x: builtins.deepSeq x null"]);
    if (status !== 1) return `exited with ${status}`;
    const { error } = JSON.parse(Buffer.from(stdout, "latin1").toString()) as { error: Diagnostic };
    const nix = readNixError(Buffer.from(this.read(`${name}.err.exp`) ?? "", "latin1").toString());
    if (causeOf(error.message) !== causeOf(nix.message))
      return `expected ${causeOf(nix.message)}\n  but got ${causeOf(error.message)}`;
    // For an early end of file, Dendra points at the last token and Nix past it.
    const hasPlace = name.startsWith("parse-") && !nix.message.includes("unexpected end of file");
    return hasPlace && nix.line !== error.location?.line
      ? `expected line ${nix.line} but got ${error.location?.line}`
      : undefined;
  }

  /** Only parses: the text is bound to a name that nothing uses. */
  parseOkay(name: string): string | undefined {
    const text = readFileSync(join(this.folder, "lang", `${name}.nix`), "utf8");
    const { status, stderr } = this.dendra(["--impure", "--expr", `let unused = (${text}\n); in null`]);
    return status === 0 ? undefined : stderr;
  }

  dendra(args: string[], settings: string[] = []): { status: number | null; stdout: string; stderr: string } {
    const { dendra, scratch } = this.context;
    const base = isolatedEnvironment(scratch);
    const env = {
      ...base,
      ...{ HOME: "/fake-home", XDG_CACHE_HOME: scratch, TEST_VAR: "foo", NIX_PATH: "lang/dir3:lang/dir4" },
      NIX_CONFIG: [base.NIX_CONFIG, ...settings].join("\n"),
    };
    const words = [dendra, "eval", "--offline", ...args];
    const { status, stdout, stderr } = spawnSync(process.execPath, words, {
      cwd: this.folder,
      env,
      encoding: "latin1",
      maxBuffer: 2 ** 28,
    });
    return { status, stdout: stdout.replaceAll(this.folder, "/pwd"), stderr };
  }

  /** Turns the case's flags for `nix-instantiate` into Dendra's flags and Nix settings. */
  private evaluate(name: string, more: string[]): ReturnType<Cases["dendra"]> {
    const words = this.read(`${name}.flags`)?.match(/\S+/g) ?? [];
    const args: string[] = [];
    const settings: string[] = [];
    while (words.length > 0) {
      const [flag] = words.splice(0, 1);
      if (flag === "-A") args.push(...words.splice(0, 1));
      else if (flag === "-I") args.push(flag, ...words.splice(0, 1));
      else if (flag.startsWith("--arg")) args.push(flag, ...words.splice(0, 2));
      else if (/^--(lint-|max-|extra-)/.test(flag)) settings.push(`${flag.slice(2)} = ${words.splice(0, 1)}`);
    }
    return this.dendra(["--file", `lang/${name}.nix`, ...args, ...more], settings);
  }

  private read(file: string): string | undefined {
    const path = join(this.folder, "lang", file);
    return existsSync(path) ? readFileSync(path, "latin1") : undefined;
  }
}

function runKind(kind: string, names: string[], check: (name: string) => string | undefined): boolean {
  const faults = new Map(names.map((name) => [name, check(name)]));
  console.log(`${kind}: ${[...faults.values()].filter((fault) => fault === undefined).length} of ${names.length}`);
  let passed = names.length > 0;
  for (const [name, fault] of faults) {
    const reason = exceptions[name];
    if (fault !== undefined)
      console.log(reason ? `  except ${name}: ${reason}` : `  FAILED ${name}: ${fault.trimEnd().slice(0, 600)}`);
    else if (reason) console.log(`  ${name} passes, but is listed as an exception`);
    passed &&= (fault === undefined) === (reason === undefined);
  }
  return passed;
}

export async function run(context: SuiteContext): Promise<boolean> {
  const cases = new Cases(context);
  const checks: Record<string, (name: string) => string | undefined> = {
    "eval-okay": (name) => cases.evalOkay(name),
    "eval-fail": (name) => cases.fails(name),
    "parse-okay": (name) => cases.parseOkay(name),
    "parse-fail": (name) => cases.fails(name),
  };
  const outcomes = Object.entries(checks).map(([kind, check]) => runKind(kind, cases.named(kind), check));
  const misc = cases.dendra(["--json", "--file", join(context.inputs, "nixpkgs/lib/tests/misc.nix")]);
  console.log(`lib/tests/misc.nix: ${misc.status === 0 ? misc.stdout.trim() : misc.stderr}`);
  return outcomes.every(Boolean) && misc.stdout === "[]\n";
}
