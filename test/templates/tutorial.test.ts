import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { dendraScript, pathWithoutNix } from "../support/sandbox.ts";
import { Repository } from "./support.ts";

test("docs/first-repository.md works as written, up to where it needs Nix", async () => {
  const page = readFileSync(new URL("../../docs/first-repository.md", import.meta.url), "utf8");
  const steps = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, commands]) => commands);
  const script = [`dendra() { "${process.execPath}" "${dendraScript}" "$@" --offline; }`, ...steps].join("\n");
  const box = new Repository();
  const { code, stdout, stderr } = await box.run("sh", ["-ec", script], { env: { PATH: pathWithoutNix } });
  expect(code, stderr + stdout).toBe(0);
  expect(stdout).toContain("modules/features/printing.nix:3");
  expect(stdout).toContain("Like the other hosts, it imports: base, user-ada.");
  expect(await box.git(["status", "--porcelain"], { cwd: "machines" })).toBe("");
});
