// Runs Home Manager's own collision check beside Dendra's, over every kind of obstacle and backup setting.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { backupEnvironment } from "../profiles/home/backup.ts";
import { type BackupPolicy, planLinks } from "../profiles/links/link-plan.ts";
import type { SuiteContext } from "./suite.ts";

const obstacles: Record<string, (path: string, store: string) => void> = {
  nothing: () => {},
  "same file": (path) => writeFileSync(path, "wanted"),
  "other file": (path) => writeFileSync(path, "other"),
  folder: (path) => mkdirSync(path),
  "generation's link": (path, store) => symlinkSync(`${store}/old-home-manager-files/x`, path),
  "dangling link": (path) => symlinkSync("absent", path),
  "link to the same": (path, store) => symlinkSync(`${store}/same`, path),
  "link to another": (path, store) => symlinkSync(`${store}/other`, path),
};

const policies: Record<string, BackupPolicy> = {
  "no backup": {},
  "-b": { extension: "bak" },
  "-b, taken": { extension: "taken" },
  "-b, overwriting": { extension: "taken", overwrite: true },
  "-B": { command: "true" },
};

/** Home Manager's check accepts these, and its activation then fails or overwrites the older backup. */
const stricter = [
  "same file, -b, taken",
  "same file, -b, taken, forced",
  "other file, -b, taken, forced",
  "folder, no backup, forced",
  "folder, -b, taken, forced",
];

function makeStore(scratch: string): string {
  const store = realpathSync(mkdtempSync(join(scratch, "store-")));
  const files = { "new-home-manager-files/x": "wanted", "old-home-manager-files/x": "old", same: "wanted", other: "" };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(join(store, name, ".."), { recursive: true });
    writeFileSync(join(store, name), text);
  }
  return store;
}

export function compareCollisionRules({ inputs, scratch }: SuiteContext): string[] {
  const store = makeStore(scratch);
  const target = `${store}/new-home-manager-files/x`;
  const template = readFileSync(join(inputs, "home-manager/modules/files/check-link-targets.sh"), "utf8")
    .replace("@initHomeManagerLib@", "verboseEcho() { :; }; warnEcho() { :; }; errorEcho() { :; }")
    .replace("@storeDir@", store);
  const cases = Object.keys(obstacles).flatMap((obstacle) =>
    Object.keys(policies).flatMap((policy) => [false, true].map((forced) => ({ obstacle, policy, forced }))),
  );
  const faults = cases.flatMap(({ obstacle, policy, forced }) => {
    const home = mkdtempSync(join(scratch, "home-"));
    writeFileSync(join(home, "x.taken"), "older");
    obstacles[obstacle](join(home, "x"), store);
    const backup = policies[policy];
    const script = template.replace("@forcedPaths@", forced ? `${home}/x` : "");
    const env = { PATH: process.env.PATH, HOME: home, ...backupEnvironment(backup) };
    const theirs = spawnSync("bash", ["-c", script, "check", join(target, ".."), target], { env }).status !== 0;
    const wanted = [{ path: "x", target, forced, content: () => Buffer.from("wanted") }];
    const isOurs = (link: string): boolean => link.includes("-home-manager-files/");
    const ours = planLinks({ home, wanted, former: [], isOurs, backup }).collisions.length > 0;
    const name = `${obstacle}, ${policy}${forced ? ", forced" : ""}`;
    const isRight = stricter.includes(name) ? ours && !theirs : ours === theirs;
    return isRight
      ? []
      : [`${name}: Home Manager ${theirs ? "refuses" : "accepts"}, Dendra ${ours ? "refuses" : "accepts"}`];
  });
  console.log(
    `collision rules: ${cases.length - faults.length} of ${cases.length} as expected, ${stricter.length} of them stricter than Home Manager`,
  );
  return faults;
}
