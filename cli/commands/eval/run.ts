import { DendraError } from "../../../failsafe/error.ts";
import { percentDecode } from "../../../fetch/url.ts";
import { withSession } from "../../../flake/evaluation/session.ts";
import type * as Tasks from "../../../flake/evaluation/tasks.ts";
import { fromByteString } from "../../../store/bytes.ts";
import type { Invocation } from "../../invocation.ts";
import { printable } from "../../style.ts";

interface EvalFlags {
  expr?: string;
  file?: string;
  raw?: boolean;
  apply?: string;
  arg?: [string, string][];
  argstr?: [string, string][];
  include?: string[];
}

const looksLikeReference = /^(?:\.\.?(?:\/|$)|\/|[a-z][a-z+]*:)/;

/** A bare word is an attribute of the nearest flake. `.#` means that flake too, unless `--flake` names another. */
function splitInstallable(word: string, flake: string | undefined): { flake?: string; attribute: string } {
  const hash = word.indexOf("#");
  if (hash < 0 && !looksLikeReference.test(word)) return { flake, attribute: word };
  const reference = hash < 0 ? word : word.slice(0, hash);
  const attribute = hash < 0 ? "" : fromByteString(percentDecode(word.slice(hash + 1)));
  if (reference === "" || reference === ".") return { flake, attribute };
  if (flake === undefined) return { flake: reference, attribute };
  throw new DendraError("usage", `both --flake and '${word}' name a flake`, { hint: "Leave one of them out." });
}

/** Works on the text, since parsing it would round large integers. */
function indentJson(json: string): string {
  let depth = 0;
  const newline = (change: number): string => {
    depth += change;
    return `\n${"  ".repeat(depth)}`;
  };
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\{\}|\[\]|[{}[\],:]/g, (token) => {
    if (token.length > 1) return token;
    if (token === ":") return ": ";
    return "}]".includes(token) ? newline(-1) + token : token + newline(token === "," ? 0 : 1);
  });
}

async function readStandardInput(): Promise<string> {
  return (await import("node:stream/consumers")).text(process.stdin);
}

export async function runEval({ args: [word = ""], flags, options }: Invocation<EvalFlags>): Promise<void> {
  const { expr, file, apply, arg: args, argstr: stringArgs } = flags;
  const withoutFlake = expr !== undefined || file !== undefined;
  if (!withoutFlake && (args || stringArgs)) {
    throw new DendraError("usage", "--arg and --argstr are incompatible with flakes", {
      hint: "Use them with --file or --expr.",
    });
  }
  // As in Nix, `^out` may follow the attribute, and means nothing to evaluation.
  const installable = word.replace(/\^(?:\*|[\w+.?=,-]+)$/, "");
  const { flake, attribute } = withoutFlake
    ? { flake: undefined, attribute: installable }
    : splitInstallable(installable, options.flake);
  const format = flags.raw ? "raw" : flags.json ? "json" : "nix";
  const request: Tasks.EvaluationRequest = {
    ...(file === "-" ? { expression: await readStandardInput() } : { expression: expr, file }),
    ...{ attribute, args, stringArgs, apply, format },
    directory: withoutFlake || apply !== undefined ? options.cwd : undefined,
  };
  const impure = options.impure || file !== undefined;
  const result = await withSession(
    { ...options, flake, impure, withoutFlake, purpose: "evaluate", searchPath: flags.include },
    (session) => {
      options.emit?.({ type: "progress", id: "eval", label: `evaluating ${attribute}` });
      return session.tasks<typeof Tasks>("flake/evaluation").evaluate(request);
    },
  );
  options.emit?.({ type: "finished", id: "eval" });
  const end = format === "raw" ? "" : "\n";
  if (!process.stdout.isTTY) process.stdout.write(result + end, "latin1");
  else process.stdout.write(printable(fromByteString(format === "json" ? indentJson(result) : result)) + end);
}
