import { existsSync, readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../failsafe/program.ts";
import { hasNix } from "../support/sandbox.ts";
import { contentsOf, enter, failure, Workshop } from "./support.ts";
import { tar } from "./tar-builder.ts";

const sampleTree = `
  mkdir -p top/empty top/a.b top/a "top/$(printf 'd%.0s' {1..90})/sub"
  echo one > top/a/file; echo two > top/a.b/grün; echo nfd > top/$'e\\xcc\\x81'; : > top/nothing; seq 100000 > top/large
  echo deep > top/$(printf 'd%.0s' {1..90})/sub/$(printf 'n%.0s' {1..60})
  echo run > top/script; chmod 744 top/script; echo no > top/others; chmod 655 top/others
  ln -s a/file top/link; ln -s /etc/passwd top/outward; ln top/a/file top/hard
  find top -exec touch -h -d @1600000000 {} +; touch -d @1600000500 top/empty`;

const formats = [
  ["a.tar", "tar", "tar --format=ustar -cf a.tar top"],
  ["pax.tgz", "gzip", "tar --format=pax -czf pax.tgz top"],
  ["gnu.tar.gz", "gzip", "tar --format=gnu -czf gnu.tar.gz ./top"],
  ["flat.tar.gz", "gzip", "tar -C top -czf flat.tar.gz ."],
  ["a.tar.xz", "xz", "tar -cJf a.tar.xz top"],
  ["blocks.tar.xz", "xz", "tar -c top | xz --block-size=100k > blocks.tar.xz"],
  ["a.tar.bz2", "bzip2", "tar -c top | bzip2 -1 > a.tar.bz2"],
  ["a.tar.zst", "zstd", "tar -c top | zstd -19 > a.tar.zst"],
  ["twice.tar.gz", "gzip", "tar -cz top | gzip > twice.tar.gz"],
  ...["gzip", "xz", "bzip2", "zstd"].map((tool) => [
    `joined-${tool}`,
    tool,
    `tar -c top | split -b 300k --filter=${tool} > joined-${tool}`,
  ]),
  ["symlinks.zip", "zip", "zip -qry symlinks.zip top"],
  ["dos-times.zip", "zip", "zip -qryX0 dos-times.zip top"],
  ["zip-without-suffix", "zip", "zip -qry a.zip top; mv a.zip zip-without-suffix"],
];

describe.skipIf(!hasNix)("as Nix unpacks it", () => {
  test.for(formats)("%s", async ([file, tool, script], { skip }) => {
    skip(!findProgram(tool), `${tool} is not installed`);
    const box = new Workshop();
    await box.shell(`${sampleTree}; ${script}`);
    const { locked } = await box.expectAsNix(`tarball+file://${box.path(file)}`);
    await box.shell("rm -r ~/.cache/dendra");
    enter(box, { PATH: box.home });
    expect((await box.fetch(`tarball+file://${box.path(file)}`)).locked, "with no programs").toEqual(locked);
  });

  test.each(["--format=gnu", ...["0.0", "0.1", "1.0"].map((version) => `--format=pax --sparse-version=${version}`)])(
    "sparse files in %s",
    async (format) => {
      const box = new Workshop();
      await box.shell(`mkdir top; truncate -s 100k top/hole; echo last > top/z
        for part in {1..70}; do truncate -s +16k top/parts; echo $part >> top/parts; done
        cp top/parts top/trailing; truncate -s +20k top/trailing
        tar --sparse --hole-detection=raw --sort=name ${format} -cf a.tar top`);
      expect(readFileSync(box.path("a.tar")).length).toBeLessThan(1_000_000);
      await box.expectAsNix(`tarball+file://${box.path("a.tar")}`);
    },
  );

  test.each([
    ["an empty archive", []],
    ["one file at the top", [{ name: "only", content: "x" }]],
    ["two folders at the top", [{ name: "a/x" }, { name: "b/y" }]],
    ["times of zero", [{ name: "a/x", time: 0 }]],
    [
      "a later duplicate",
      [{ name: "a/x", content: "old" }, { name: "a/y" }, { name: "a/x", content: "new", mode: 0o755 }],
    ],
    ["a folder listed after its files", [{ name: "a/b/x" }, { name: "a/b/", type: "5", time: 2000 }]],
    [
      "a hard link before its target",
      [
        { name: "a/h", type: "1", target: "a/x" },
        { name: "a/x", content: "x", mode: 0o700 },
      ],
    ],
    [
      "names that climb out",
      [{ name: "../../up", content: "1" }, { name: "/root", content: "2" }, { name: "a/../../b//./c" }],
    ],
    [
      "names that are not UTF-8",
      [{ name: "a/\xff\xfe" }, { name: "a/z" }, { name: "a/__proto__" }, { name: "a/10" }, { name: "a/9" }],
    ],
  ])("%s", async (_, members) => {
    const box = new Workshop({ "a.tar": tar(...members) });
    await box.expectAsNix(`tarball+file://${box.path("a.tar")}`);
  });

  test("a plain file", async () => {
    const box = new Workshop({ "a.tar": "not unpacked" });
    await box.shell("chmod +x a.tar");
    await box.expectAsNix(`file+file://${box.path("a.tar")}`);
  });
});

test.skipIf(!findProgram("zip"))("a zip keeps its symlinks", async () => {
  const box = new Workshop({ "top/file": "x" });
  await box.shell("ln -s file top/link; zip -qry a.zip top");
  expect(contentsOf(await box.fetch(`file://${box.path("a.zip")}`))).toEqual({ file: "x", link: "-> file" });
});

test("entries cannot leave their tree", async () => {
  const box = new Workshop();
  box.write({
    "a.tar": tar({ name: `../../../../..${box.root}/escaped`, content: "x" }, { name: "up", type: "2", target: ".." }),
  });
  const source = await box.fetch(`file://${box.path("a.tar")}`);
  expect(contentsOf(source)).toEqual({ [`${box.root.slice(1)}/escaped`]: "x", up: "-> .." });
  expect(existsSync(`${box.root}/escaped`)).toBe(false);
});

async function refusal(archive, env = {}) {
  const box = new Workshop({ "a.tar": archive });
  enter(box, env);
  const error = await box.fetch(`file://${box.path("a.tar")}`).catch((thrown) => thrown);
  const cache = `${box.home}/.cache/dendra`;
  expect([readdirSync(cache), readdirSync(`${cache}/tmp`)]).toEqual([["tmp"], []]);
  return error;
}

const sample = tar({ name: "a/x", content: "x".repeat(5000) });

test.each([
  [
    "a file behind a symlink",
    tar({ name: "a/l", type: "2", target: "/tmp" }, { name: "a/l/x" }),
    "has entries below it",
  ],
  [
    "a hard link out of the archive",
    tar({ name: "a/h", type: "1", target: "/etc/passwd" }),
    "not a file in the archive",
  ],
  ["a device", tar({ name: "a/null", type: "3" }), "unsupported file type"],
  ["a pipe", tar({ name: "a/pipe", type: "6" }), "unsupported file type"],
  ["a .git folder", tar({ name: "a/.GIT/config" }), "part of a .git folder"],
  ["a cut tar", sample.subarray(0, 2000), "is cut short"],
  ["a cut gzip", gzipSync(sample).subarray(0, -5), "gzip data is damaged or cut short"],
  ["a cut zip", Buffer.from("PK\x03\x04 and no more"), "zip archive is damaged"],
  ["a damaged header", Buffer.concat([sample.subarray(0, -1024), Buffer.alloc(512, 1)]), "damaged header"],
  ["a web page", "<html>Sign in</html>".repeat(99), "not a tar or zip archive"],
])("%s is refused, and nothing is kept", async (_, archive, message) => {
  expect(await refusal(archive)).toMatchObject(failure("bad-archive", message));
});

test.for(["xz", "bzip2", "zstd"])(
  "a cut %s stream is refused, by its program and by the library",
  async (tool, { skip }) => {
    skip(!findProgram(tool), `${tool} is not installed`);
    const box = new Workshop({ "a.tar": sample });
    await box.shell(`${tool} < a.tar | head -c -12 > cut`);
    for (const env of [{}, { PATH: box.home }]) {
      expect(await refusal(readFileSync(box.path("cut")), env)).toMatchObject(
        failure("bad-archive", `${tool} data is damaged`),
      );
    }
  },
);

test("a sparse file with a damaged map, or past the limit, is refused", async () => {
  const box = new Workshop();
  await box.shell(
    "truncate -s 2M file; echo end >> file; tar --sparse --hole-detection=raw --format=pax -cf a.tar file",
  );
  const archive = readFileSync(box.path("a.tar"));
  const damaged = Buffer.from(archive.toString("latin1").replace("\n2097152\n", "\n9097152\n"), "latin1");
  expect(await refusal(damaged)).toMatchObject(failure("bad-archive", "damaged map of a sparse file"));
  expect(await refusal(archive, { DENDRA_MAX_UNPACKED_BYTES: "1000000" })).toMatchObject(
    failure("limit-exceeded", "unpacked size limit"),
  );
});

test.skipIf(!findProgram("xz"))("an xz check that the library cannot read asks for the program", async () => {
  const box = new Workshop({ "a.tar": sample });
  await box.shell("xz --check=sha256 a.tar");
  expect(await refusal(readFileSync(box.path("a.tar.xz")), { PATH: box.home })).toMatchObject({
    details: { hint: "Install xz, and Dendra will use it." },
  });
});

const many = (count, member) => Array.from({ length: count }, (_, index) => member(index));

test.each([
  ["a declared size", tar({ name: "big", size: 5 * 2 ** 30 }), {}, "unpacked size limit of 4,294,967,296 bytes"],
  ["a gzip bomb", gzipSync(Buffer.alloc(5e6)), { DENDRA_MAX_UNPACKED_BYTES: "1000000" }, "unpacked size limit"],
  [
    "a hard-link bomb",
    tar({ name: "x", content: "x".repeat(50_000) }, ...many(30, (i) => ({ name: `${i}`, type: "1", target: "x" }))),
    { DENDRA_MAX_UNPACKED_BYTES: "1000000" },
    "unpacked size limit",
  ],
  [
    "many entries",
    tar(...many(101, (i) => ({ name: `${i}` }))),
    { DENDRA_MAX_ENTRIES: "100" },
    "entry count limit of 100",
  ],
  ["deep nesting", tar({ name: `${"a/".repeat(300)}x` }), {}, "nesting limit of 256 levels"],
])("%s past the limit is refused", async (_, archive, env, message) => {
  expect(await refusal(archive, env)).toMatchObject(failure("limit-exceeded", message));
});

test("a folder given as a tarball suggests the right scheme", async () => {
  const box = new Workshop();
  await box.commit();
  await expect(box.fetch(`file://${box.dir}`)).rejects.toMatchObject({
    details: { hint: `For this folder, use git+file://${box.dir}.` },
  });
});
