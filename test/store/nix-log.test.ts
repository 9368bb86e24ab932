import { expect, test } from "vitest";
import type { EngineEvent } from "../../failsafe/events.ts";
import { NixLog } from "../../store/nix-log.ts";
import { Station } from "../profiles/support/station.ts";
import { hasNix } from "../support/sandbox.ts";

test.skipIf(!hasNix)("the log of a real build becomes progress, warnings and the cause of its failure", async () => {
  const expression = `
    let run = name: script: derivation { inherit name; system = builtins.currentSystem; builder = "/bin/sh"; args = [ "-c" script ]; };
        broken = run "broken-1.0" ''echo '@nix {"action":"setPhase","phase":"check"}' >&2; echo it broke; exit 3'';
    in builtins.warn "careful" (run "top" (toString broken))`;
  const { stderr } = await new Station().nix([
    "build",
    "--impure",
    "--expr",
    expression,
    "--log-format",
    "internal-json",
  ]);
  const events: EngineEvent[] = [];
  const log = new NixLog((event) => events.push(event));
  for (const line of stderr.split("\n")) log.read(line);

  const progress = events.filter((event) => event.type === "progress");
  expect(progress.map(({ label }) => label)).toEqual(
    expect.arrayContaining(["building broken-1.0", "building broken-1.0 (check)"]),
  );
  expect(progress).toContainEqual(expect.objectContaining({ label: "built", done: 0, total: 2 }));
  for (const { id } of progress) expect(events).toContainEqual({ type: "finished", id });
  expect(events).toContainEqual({ type: "warning", message: "careful" });
  expect(log.failure()).toMatch(/^Cannot build '\S+-broken-1\.0\.drv'.*exit code 3.*\n> it broke$/s);
});
