// `npm start`: builds Dendra, locks a scratch copy of the example, and opens it. It needs neither network nor Nix.
// Arguments choose another command: `npm start -- why laptop time.timeZone`.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const example = join(mkdtempSync(join(tmpdir(), "dendra-example-")), "fleet");
const dendra = join(root, "dist/dendra.js");

/** Until the last step, output goes to stderr, which leaves stdout to that step. */
function runNode(args, stdout = 2) {
  const { status } = spawnSync(process.execPath, args, { cwd: example, stdio: ["inherit", stdout, "inherit"] });
  if (status !== 0) process.exit(status ?? 1);
}

/** Gives `dendra diff` a commit to compare with. The example also works without git. */
function commitExample() {
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  const author = ["-c", "user.name=Example", "-c", "user.email=example@example.org"];
  for (const args of [["init"], ["add", "--all"], [...author, "commit", "--message=Start"]]) {
    if (spawnSync("git", args, { cwd: example, env, stdio: "ignore" }).status !== 0) return;
  }
}

cpSync(join(root, "examples/fleet"), example, { recursive: true });
runNode([join(root, "scripts/install-if-missing.mjs")]);
runNode([join(root, "scripts/build.mjs")]);
console.error(`Working in a copy of examples/fleet: ${example}\n`);
runNode([dendra, "lock", "--offline"]);
commitExample();
console.error();

const given = process.argv.slice(2);
const command = given.length > 0 || (process.stdin.isTTY && process.stdout.isTTY) ? given : ["show"];
runNode([dendra, ...command, "--offline"], "inherit");
