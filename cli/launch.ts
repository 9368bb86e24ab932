// What `dendra.js` and `worker.js` are: a small script that runs a large one with V8's compiled code from an earlier
// run. Node 20 has no compile cache of its own, and loading modules one by one takes longer than most commands.

import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";
import { buildId } from "../failsafe/build-id.ts";
import { cacheFolder } from "../failsafe/folders.ts";

/** The large script is one function of these (see `scripts/bundle.mjs`). */
type Program = (load: NodeJS.Require, url: string, saveCode: () => void) => Promise<void>;

// Warnings of Node and of packages are for developers.
if (!process.env.DENDRA_DEBUG) process.removeAllListeners("warning");

const args = process.argv.slice(2);
const command = /^[a-z]{1,12}$/.test(args[0] ?? "") ? args[0] : "bare";

/** The smallest script that has the command. */
function chooseScript(): string {
  if (basename(__filename) === "worker.js") return "evaluation";
  if (["lock", "update", "outdated", "inputs", "eval"].includes(command)) return "quick";
  // Flags may come before any command.
  const mayBeInit = command === "init" || (command === "bare" && args.includes("init"));
  return mayBeInit || (command === "bare" && process.stdout.isTTY) ? "interface" : "main";
}

const scriptName = chooseScript();
/** V8 keeps only the functions that ran, so each way through the program has a file of its own. */
const route = [scriptName, command, ...["--check", "--builtin"].filter((flag) => args.includes(flag))].join("-");
const codeFile = join(cacheFolder(), "code", route);

/** V8 trusts the code that it is given, so it must be this build's, and whole. */
const sealOf = (code: Buffer): string => `${buildId} ${crc32(code).toString(16).padStart(8, "0")}\n`;
const sealLength = sealOf(Buffer.alloc(0)).length;

function readCode(): Buffer | undefined {
  try {
    const stored = readFileSync(codeFile);
    const code = stored.subarray(sealLength);
    return stored.toString("latin1", 0, sealLength) === sealOf(code) ? code : undefined;
  } catch {
    return undefined;
  }
}

function writeCode(code: Buffer): void {
  const draft = `${codeFile}.${process.pid}-${performance.now()}`;
  try {
    mkdirSync(dirname(codeFile), { recursive: true });
    writeFileSync(draft, Buffer.concat([Buffer.from(sealOf(code)), code]), { mode: 0o600 });
    renameSync(draft, codeFile);
  } catch {
    // Without the cache, a start only takes longer.
    try {
      rmSync(draft, { force: true });
    } catch {}
  }
}

function codeSaver(script: Script): () => void {
  const { cachedDataVersionTag } = process.getBuiltinModule("node:v8");
  // Code fits only the V8 flags that it was saved under, which must be those that it will be loaded under.
  const wanted = cachedDataVersionTag();
  return () => {
    if (wanted === cachedDataVersionTag() && process.exitCode !== 2) writeCode(script.createCachedData());
  };
}

const filename = join(__dirname, `${scriptName}.cjs`);
const cachedData = readCode();
const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
// `cache clean` should leave the cache empty.
const isSaved = (cachedData !== undefined && !script.cachedDataRejected) || command === "cache";
const saveCode = isSaved ? (): void => {} : codeSaver(script);
process.once("exit", saveCode);
void (script.runInThisContext() as Program)(require, pathToFileURL(filename).href, saveCode);
