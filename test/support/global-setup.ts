import { spawnSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundle } from "../../scripts/bundle.mjs";

export default async function setup() {
  const hasNix = spawnSync("nix", ["--version"]).status === 0;
  if (!hasNix && process.env.CI) throw new Error("Nix is the oracle under CI, but `nix` is not on PATH.");

  const root = realpathSync(mkdtempSync(join(tmpdir(), "dendra-test-")));
  await bundle(join(root, "dist"));
  process.env.DENDRA_TEST_ROOT = root;
  process.env.DENDRA_TEST_HAS_NIX = hasNix ? "1" : "";
  return () => {
    spawnSync("chmod", ["-R", "u+w", root]);
    rmSync(root, { recursive: true, force: true });
  };
}
