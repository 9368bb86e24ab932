// A process for tests to kill. At its Nth change to the file system it dies, or finds the disk full.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { commitChanges } from "../../failsafe/atomic-write.ts";
import { withProcessLock } from "../../failsafe/process-lock.ts";
import { addToIndex } from "../../fetch/git/record.ts";
import { GitRepository } from "../../fetch/git/repository.ts";

const [task, fault, step] = process.argv.slice(2);
let left = Number(step);

for (const name of fault === "kill" ? ["writeFileSync", "renameSync", "linkSync", "rmSync"] : ["writeFileSync"]) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (--left !== 0) return original(...args);
    if (fault === "kill") process.kill(process.pid, "SIGKILL");
    original(args[0], args[1].slice(0, 1));
    throw Object.assign(new Error("no space left on device"), { code: "ENOSPC", syscall: "write" });
  };
}
syncBuiltinESMExports();

const tasks = {
  edit: () =>
    commitChanges(
      ".",
      ["a", "b"].map((path) => ({ path, before: "old", after: "new" })),
    ),
  add: () => addToIndex(GitRepository.open("."), ["b"], { intentToAdd: true }),
  async count() {
    for (let round = 0; round < 5; round++) {
      await withProcessLock("counter", async () => {
        const count = Number(fs.readFileSync("counter", "utf8"));
        await sleep(5);
        fs.writeFileSync("counter", String(count + 1));
      });
    }
  },
};
await tasks[task]();
