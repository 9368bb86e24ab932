import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { withSession } from "../../../flake/evaluation/session.ts";
import type * as Tasks from "../../../flake/evaluation/tasks.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { open } from "../../support/sessions.ts";

// Each host keeps a list of 64 MB alive for as long as the flake's outputs are.
const box = new Sandbox({
  "flake.nix": `{ outputs = _: with builtins; let
    double = n: list: if n == 0 then list else double (n - 1) (list ++ list);
    block = double 20 [ 0 ];
    grow = kept: let more = block ++ block; in seq more (grow [ more kept ]);
  in {
    hosts = listToAttrs (genList (n: { name = "h\${toString n}"; value = concatLists ([ [ n ] ] ++ genList (_: block) 8); }) 14);
    runaway = grow [ ];
  }; }`,
});

function limitedTo(megabytes: number) {
  const env = { ...box.env, XDG_CACHE_HOME: join(box.home, ".cache"), DENDRA_HEAP_MB: String(megabytes) };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return { cwd: box.dir, evalCache: false };
}

afterEach(() => vi.unstubAllEnvs());

test("spread lets go of finished hosts, which would not fit in memory together", async () => {
  const hosts = Array.from({ length: 14 }, (_, n) => n);
  const heads = await withSession(limitedTo(800), (session) =>
    session.spread<typeof Tasks, number, string>("flake/evaluation", hosts, (tasks, n) =>
      tasks.evaluate({ attribute: `hosts.h${n}`, apply: "builtins.head", format: "nix" }),
    ),
  );
  expect(heads).toEqual(hosts.map(String));
});

test("a runaway task fails alone: the task beside it and the session go on", async () => {
  await withSession(limitedTo(600), async (session) => {
    const evaluate = (attribute: string, background: boolean) =>
      session
        .tasks<typeof Tasks>("flake/evaluation", { background })
        .evaluate({ attribute, apply: "builtins.head", format: "nix" });
    const [runaway, beside] = await Promise.allSettled([evaluate("runaway", false), evaluate("hosts.h1", true)]);
    expect(runaway).toMatchObject({ reason: { code: "out-of-memory" } });
    expect(beside).toEqual({ status: "fulfilled", value: "1" });
    expect(await evaluate("hosts.h2", false)).toBe("2");
  });
});

test("an input that stays evaluated across an edit does not keep the earlier hosts alive", async () => {
  const flake = new Sandbox();
  flake.write({
    "top/flake.nix": `{
      inputs.dep.url = "path:${flake.path("dep")}";
      inputs.hosts.url = "path:${box.dir}";
      outputs = { dep, hosts, ... }: { fleet = map (n: [ dep.one ] ++ hosts.hosts.h0) [ 1 2 3 4 5 6 7 8 ]; };
    }`,
    "dep/flake.nix": `{ inputs.unread.url = "path:${box.dir}"; outputs = _: { one = 1; }; }`,
  });
  await flake.dendra(["lock"], { cwd: "top" });
  limitedTo(1100);
  const { session } = await open(flake, { evalCache: false });
  for (const edit of ["first", "second"]) {
    flake.write({ "top/note": edit });
    await session.reload();
    const request = { attribute: "fleet", apply: "map builtins.head", format: "json" } as const;
    expect(await session.tasks<typeof Tasks>("flake/evaluation").evaluate(request)).toBe("[1,1,1,1,1,1,1,1]");
  }
});
