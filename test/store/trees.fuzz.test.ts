import { lutimesSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hashBytes } from "../../store/hash.ts";
import { writeNar } from "../../store/nar.ts";
import { openTree } from "../../store/tree-handle.ts";
import { Workshop } from "../fetch/support.ts";
import { fuzzSettings } from "../support/fuzz.ts";
import { hasNix } from "../support/sandbox.ts";

// Names sort differently in a NAR, in git and in UTF-16, and sizes sit around the padding and the buffers.
const name = fc
  .array(
    fc.constantFrom(
      "a",
      "B",
      "-",
      ".x",
      "0",
      "10",
      " ",
      "\n",
      "\xc3\xbc",
      "\xef\xbf\xbd",
      "\xf0\x9f\x8c\xb3",
      "\xff",
      "__proto__",
      "n".repeat(60),
    ),
    { minLength: 1, maxLength: 3 },
  )
  .map((parts) => parts.join(""));
const size = fc.oneof(fc.nat(17), fc.constantFrom(511, 512, 513, 2 ** 17, 2 ** 18 + 1, 2 ** 20 + 7));
const time = fc.integer({ min: 1, max: 2_000_000_000 });
const { folder } = fc.letrec((tie) => ({
  folder: fc.record({
    time,
    entries: fc.uniqueArray(fc.tuple(name, tie("node")), { selector: ([key]) => key, maxLength: 6, size: "max" }),
  }),
  node: fc.oneof(
    { maxDepth: 3 },
    fc.record({ time, size, fill: name, mode: fc.constantFrom(0o644, 0o755, 0o500, 0o655) }),
    fc.record({ time, target: fc.oneof(name, fc.constantFrom("..", "/absent", "a/../b")) }),
    tie("folder"),
  ),
}));

function create(path, node) {
  const bytes = Buffer.from(path, "latin1");
  if (node.entries) mkdirSync(bytes);
  else if (node.target) symlinkSync(Buffer.from(node.target, "latin1"), bytes);
  else writeFileSync(bytes, Buffer.alloc(node.size, node.fill, "latin1"), { mode: node.mode });
  for (const [key, child] of node.entries ?? []) create(`${path}/${key}`, child);
  lutimesSync(bytes, node.time, node.time);
}

test.skipIf(!hasNix)(
  "generated trees lock as in Nix, as a path, a tarball, a work tree and a commit",
  async () => {
    const box = new Workshop();
    let run = 0;
    const property = fc.asyncProperty(folder, fc.constantFrom("gnu", "pax"), async (tree, format) => {
      const root = box.path(`tree-${run++}`);
      create(root, tree);
      const source = await box.expectAsNix(`path:${root}`);
      const pieces = [];
      writeNar(openTree(source.tree), "", (piece) => pieces.push(Buffer.from(piece)));
      expect(`sha256-${hashBytes("sha256", Buffer.concat(pieces)).digest.toString("base64")}`).toBe(
        source.locked.narHash,
      );
      await box.shell(
        `tar --format=${format} -czf "$PWD.tar.gz" -C .. "\${PWD##*/}"; git init -q; git add -A; git commit -q --allow-empty -m tree`,
        root,
      );
      for (const reference of [`file://${root}.tar.gz`, `git+file://${root}`, `git+file://${root}?ref=HEAD`])
        await box.expectAsNix(reference);
    });
    // Each run starts Nix four times, so a long fuzzing session gets a hundredth of its runs here.
    const { seed, numRuns } = fuzzSettings(1200);
    await fc.assert(property, { seed, numRuns: Math.ceil(numRuns / 100), endOnFailure: true });
  },
  3_600_000,
);
