import fc from "fast-check";
import { expect, test } from "vitest";
import { FlakeWorld } from "../support/flakes.ts";
import { hasNix } from "../support/sandbox.ts";

// Upstream N may depend only on those before it. Few names are shared by all, so that overrides and keys collide.
const upstreams = 4;
const name = fc.constantFrom("a", "b", "c");
const target = fc.array(name, { maxLength: 2 }).map((path) => path.join("/"));

function declaration(below: number) {
  const url = fc.nat(below - 1).map((index) => `url = <u${index}>;`);
  const override = fc.record({
    path: fc.array(name, { minLength: 1, maxLength: 2 }).map((path) => path.map((step) => `inputs.${step}.`).join("")),
    value: fc.oneof(
      { weight: 3, arbitrary: fc.oneof(name, target).map((to) => `follows = "${to}";`) },
      { weight: 1, arbitrary: url },
    ),
  });
  return fc.oneof(
    {
      weight: 8,
      arbitrary: fc.record({
        own: url,
        overrides: fc.uniqueArray(override, { maxLength: 2, selector: ({ path }) => path }),
      }),
    },
    {
      weight: 1,
      arbitrary: fc.record({ own: url.map((text) => `${text} flake = false;`), overrides: fc.constant([]) }),
    },
    { weight: 1, arbitrary: fc.record({ own: target.map((to) => `follows = "${to}";`), overrides: fc.constant([]) }) },
  );
}

const inputs = (below: number) => fc.dictionary(name, declaration(below), { minKeys: 2, noNullPrototype: true });

const step = fc.oneof(
  fc.record({ kind: fc.constant("declare"), name, declaration: declaration(upstreams) }),
  fc.record({ kind: fc.constant("redeclare"), name, declaration: declaration(upstreams) }),
  fc.record({ kind: fc.constant("drop"), name }),
  fc.record({
    kind: fc.constant("update"),
    moved: fc.nat(upstreams - 1),
    paths: fc.array(fc.array(name, { minLength: 1, maxLength: 3 }), { maxLength: 2 }),
  }),
  fc.record({
    kind: fc.constant("override"),
    path: fc.array(name, { minLength: 1, maxLength: 2 }),
    to: fc.nat(upstreams - 1),
  }),
);

const scenario = fc.record({
  dependencies: fc.tuple(...[1, 2, 3].map((below) => fc.record({ inputs: inputs(below), locked: fc.boolean() }))),
  root: inputs(upstreams),
  steps: fc.array(step, { minLength: 4, maxLength: 6 }),
});

const render = (declared) =>
  Object.entries(declared)
    .map(
      ([input, { own, overrides }]) =>
        `${input} = { ${own} ${overrides.map(({ path, value }) => path + value).join(" ")} };`,
    )
    .join("\n");

/** Whether going from one set of declarations to another meets a documented difference from Nix. */
function isDeliberate(before, after) {
  return Object.entries(before).some(([input, { own, overrides }]) => {
    const now = after[input];
    if (!now || own.split(";")[0] !== now.own.split(";")[0]) return false;
    const stays = ({ path }) => now.overrides.some((other) => other.path === path);
    return own !== now.own || overrides.some((override) => override.value.startsWith("follows") && !stays(override));
  });
}

/** Publishes the dependencies. One that Nix cannot lock loses its follows, so that most graphs are valid. */
async function publishAll(world: FlakeWorld, dependencies) {
  await world.publish("u0");
  for (const [index, { inputs: declared, locked }] of dependencies.entries()) {
    const folder = `up/u${index + 1}`;
    const lock = () => world.nix(["flake", "lock", `path:${world.path(folder)}`]);
    await world.publish(`u${index + 1}`, render(declared));
    if ((await lock()).code !== 0) {
      await world.publish(
        `u${index + 1}`,
        render(declared).replace(/(inputs\.\w\.)*follows = "[^"]*";/g, (_, deep) => (deep ? "" : "url = <u0>;")),
      );
      await lock();
    }
    if (!locked) await world.run("rm", ["-f", `${folder}/flake.lock`]);
    await world.commit(folder);
    await world.publish(`u${index}`);
  }
}

function interpret(world: FlakeWorld, declared, current) {
  const { [current.name]: existing, ...others } = declared;
  if (current.kind === "drop") return { next: others, args: ["lock"] };
  if (current.kind === "update")
    return { next: declared, args: ["update", ...current.paths.map((path) => path.join("/"))] };
  if (current.kind === "override")
    return { next: declared, args: ["lock", "--override-input", current.path.join("/"), world.url(`u${current.to}`)] };
  // Redeclaring keeps the source, so that the input is kept while its overrides change.
  const own = current.kind === "redeclare" && existing ? existing.own : current.declaration.own;
  return { next: { ...others, [current.name]: { ...current.declaration, own } }, args: ["lock"] };
}

test.skipIf(!hasNix)(
  "random graphs and edits lock to the same bytes as under Nix",
  { timeout: 3_600_000 },
  async () => {
    const outcomes = { same: 0, deliberate: 0, refused: 0 };
    const property = fc.asyncProperty(scenario, async ({ dependencies, root, steps }) => {
      const world = new FlakeWorld();
      await publishAll(world, dependencies);
      let declared = {};
      for (const current of [undefined, ...steps]) {
        const { next, args } = current ? interpret(world, declared, current) : { next: root, args: ["lock"] };
        if (current?.kind === "update") await world.publish(`u${current.moved}`);
        world.declare(render(next));
        const before = world.lockText();
        const check = args.length === 1 && args[0] === "lock" ? await world.ours(["lock", "--check"]) : undefined;
        const [ours, theirs] = await Promise.all([world.ours(args), world.theirs(args)]);
        const context = `${args.join(" ")}\n${render(next)}\n${ours.stderr}\n${theirs.stderr}`;
        if (check) expect(check.code === 0, context).toBe(ours.code === 0 && world.lockText() === before);
        if (isDeliberate(declared, next) && ours.code === 0) {
          await world.expectNixAccepts();
          outcomes.deliberate++;
        } else if (ours.code === 0) {
          expect([theirs.code, world.lockText()], context).toEqual([0, world.lockText("theirs")]);
          outcomes.same++;
        } else {
          // Nix only warns when it is asked to update an input that does not exist.
          if (!ours.stderr.includes("the flake has no input") || args[0] !== "update")
            expect(theirs.code, context).toBe(1);
          expect(ours.stderr, context).toMatch(/has no input|leads in a circle|imports itself/);
          expect(world.lockText()).toBe(before);
          outcomes.refused++;
        }
        if (ours.code === 0) declared = next;
        world.synchronise();
      }
    });
    await fc.assert(property, {
      seed: Number(process.env.DENDRA_SEED ?? 3),
      numRuns: Number(process.env.DENDRA_PROPERTY_RUNS ?? 8),
      endOnFailure: true,
    });
    expect(outcomes.same).toBeGreaterThan(outcomes.refused);
  },
);
