// Small inputs of our own for public reports against Nix: github.com/NixOS/nix/issues/NUMBER.
import { describe, expect, test } from "vitest";
import { FlakeWorld, flakeNix } from "../support/flakes.ts";
import { hasNix } from "../support/sandbox.ts";

/** `top` has locked `mid`, which has locked `leaf`, which has since moved on. */
async function chain() {
  const world = new FlakeWorld();
  const pinned = await world.publish("leaf");
  const mid = await world.publish("mid", "leaf.url = <leaf>;", { lock: true });
  await world.publish("top", "mid.url = <mid>;", { lock: true });
  return { world, pinned, mid, latest: await world.publish("leaf") };
}

describe.skipIf(!hasNix)("reports against Nix", () => {
  test.each([
    ["mid", "mid.inputs.leaf", "mid/leaf"],
    ["top", "top.inputs.mid.inputs.leaf", "top/mid/leaf"],
  ])("5289: a follows deleted with its target leaves the lock, beneath %s", async (name, override, input) => {
    const { world, pinned } = await chain();
    world.declare(`${name}.url = <${name}>; ${override}.follows = "leaf"; leaf.url = <leaf>;`);
    await world.agree();
    world.declare(`${name}.url = <${name}>;`);
    await world.succeed(["lock"]);
    expect(world.rev(input)).toBe(pinned);
    await world.expectNixAccepts();
  });

  test("14339: deleting a follows restores the dependency's own pin, where Nix takes the latest", async () => {
    const { world, pinned, latest } = await chain();
    world.declare('mid.url = <mid>; mid.inputs.leaf.follows = "leaf"; leaf.url = <leaf>;');
    await world.agree();
    world.declare("mid.url = <mid>; leaf.url = <leaf>;");
    await Promise.all([world.succeed(["lock"]), world.theirs(["lock"])]);
    expect([world.rev("mid/leaf"), world.rev("mid/leaf", "theirs")]).toEqual([pinned, latest]);
    await world.expectNixAccepts();
  });

  test("8976: another revision of an input brings its own pins", async () => {
    const { world, mid, latest } = await chain();
    world.declare(`mid.url = <mid?rev=${mid}>;`);
    await world.agree();
    await world.succeed(["update"], "up/mid");
    world.declare(`mid.url = <mid?rev=${await world.publish("mid")}>;`);
    await world.agree();
    expect(world.rev("mid/leaf")).toBe(latest);
  });

  test("12083: a follows two levels down applies, and leaves the level between alone", async () => {
    const { world, mid } = await chain();
    await world.publish("mid");
    world.declare('top.url = <top>; top.inputs.mid.inputs.leaf.follows = "leaf"; leaf.url = <leaf>;');
    await world.agree();
    expect(world.node("top/mid")?.inputs.get("leaf")).toEqual(["leaf"]);
    expect(world.rev("top/mid")).toBe(mid);
  });

  test("8511: changing flake = false relocks the input, both ways", async () => {
    const { world, pinned } = await chain();
    world.declare("mid = { url = <mid>; flake = false; };");
    await world.agree();
    const asSource = world.lockText();
    world.declare("mid.url = <mid>;");
    await world.succeed(["lock"]);
    expect(world.rev("mid/leaf")).toBe(pinned);
    await world.expectNixAccepts();
    world.declare("mid = { url = <mid>; flake = false; };");
    await world.succeed(["lock"]);
    expect(world.lockText()).toBe(asSource);
  });

  test("14762: a relative input three levels deep is found in the tree that declares it", async () => {
    const { world, latest } = await chain();
    await world.publish("inner", 'part.url = "path:./part";', {
      files: { "part/flake.nix": flakeNix("leaf.url = <leaf>;") },
    });
    await world.publish("outer", "inner.url = <inner>;", { lock: true });
    world.declare("outer.url = <outer>;");
    await world.succeed(["lock"]);
    expect(world.node("outer/inner/part")?.parent).toEqual(["outer", "inner"]);
    expect(world.rev("outer/inner/part/leaf")).toBe(latest);
    await world.expectNixAccepts();
  });

  test("15928: a subflake's pins drift as in Nix, and the warning's command restores the owner's", async () => {
    const { world, latest: owners } = await chain();
    await world.publish("owner", 'part.url = "path:./part";', {
      lock: true,
      files: { "part/flake.nix": flakeNix("leaf.url = <leaf>;") },
    });
    await world.publish("leaf");
    world.declare("owner.url = <owner>;");
    const { stderr } = await world.agree();
    expect(stderr).toContain("input 'owner/part/leaf' is not at the revision that 'owner' locked");
    const [, input, reference] = /--override-input (\S+) '(.*)'/.exec(stderr) ?? [];
    await world.succeed(["lock", "--override-input", input, reference]);
    expect(world.rev("owner/part/leaf")).toBe(owners);
    await world.expectNixAccepts();
  });
});
