// Preloaded into Dendra: kills the process just before its KILL_AT-th change to the disk under HOME.
const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");
const { isMainThread } = require("node:worker_threads");

const changes = ["chmod", "mkdir", "rename", "rm", "rmdir", "symlink", "unlink", "writeFile"];
const { HOME, KILL_AT } = process.env;
const counts = (path) => typeof path === "string" && path.startsWith(HOME) && !/\/(\.cache|locks)(\/|$)/.test(path);
let remaining = Number(KILL_AT);

for (const name of isMainThread ? changes : []) {
  const original = fs[`${name}Sync`];
  fs[`${name}Sync`] = (...args) => {
    const isIdle = name === "mkdir" && fs.existsSync(args[0]);
    if (!isIdle && counts(args[name === "symlink" ? 1 : 0]) && --remaining === 0) process.kill(process.pid, "SIGKILL");
    return original(...args);
  };
}
syncBuiltinESMExports();
