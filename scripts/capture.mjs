// Puts a real screen of the terminal UI into README.md: it opens a copy of examples/fleet in tmux, and types into it.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bundle, root } from "./bundle.mjs";

const size = ["-x", "88", "-y", "20"];
const steps = [
  { keys: "4", until: /Options of gateway/ },
  { keys: "t", until: /laptop/ },
  { keys: "j\r/timezone\r", until: /Options of laptop.*Overridden/s },
];

const scratch = mkdtempSync(join(tmpdir(), "dendra-capture-"));
const [fleet, dendra] = [join(scratch, "fleet"), join(scratch, "dist/dendra.js")];
const env = { PATH: process.env.PATH, HOME: scratch, LANG: "C.UTF-8" };
const run = (command, ...args) => execFileSync(command, args, { cwd: fleet, env, encoding: "utf8", stdio: "pipe" });
const tmux = (...args) => run("tmux", "-u", "-f", "/dev/null", "-S", join(scratch, "tmux"), ...args);

/** The screen, once it shows `pattern` and nothing is being evaluated. */
async function settled(pattern) {
  for (let tries = 0, before = ""; tries < 200; tries++) {
    await sleep(500);
    const screen = tmux("capture-pane", "-p");
    if (screen === before && pattern.test(screen) && !screen.includes("x cancel")) return screen;
    before = screen;
  }
  throw new Error(`the screen never showed ${pattern}:\n${tmux("capture-pane", "-p")}`);
}

async function capture() {
  tmux("new-session", "-d", ...size, process.execPath, dendra, "--builtin", "--offline");
  try {
    tmux("set-option", "remain-on-exit", "on");
    let screen = await settled(/1 Inputs/);
    for (const { keys, until } of steps) {
      tmux("send-keys", "-l", keys);
      screen = await settled(until);
    }
    // Until Dendra has ended, it may write to the cache that is about to be removed.
    tmux("send-keys", "q");
    await settled(/Pane is dead/);
    return screen;
  } finally {
    tmux("kill-server");
  }
}

try {
  await bundle(join(scratch, "dist"));
  cpSync(join(root, "examples/fleet"), fleet, { recursive: true });
  run(process.execPath, dendra, "lock", "--offline");
  const block = `\`\`\`text\n${(await capture()).trimEnd()}\n\`\`\``;
  const readme = join(root, "README.md");
  const parts = /^(.*<!-- capture -->).*(<!-- \/capture -->.*)$/s.exec(readFileSync(readme, "utf8"));
  if (!parts) throw new Error("README.md has no <!-- capture --> markers");
  writeFileSync(readme, `${parts[1]}\n${block}\n${parts[2]}`);
  console.log(block);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
