import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { expect, test } from "vitest";

const root = resolve(import.meta.dirname, "..");
const topToBottom = "cli templates profiles modules import-tree flake lock fetch lang store failsafe".split(" ");

function importsOf(file) {
  const text = readFileSync(join(root, file), "utf8");
  return [...text.matchAll(/(?:from |import ?\(?)"(\.[^"]+\.tsx?)"/g)].map(([, target]) =>
    relative(root, resolve(root, dirname(file), target)),
  );
}

test.each(topToBottom.filter((folder) => existsSync(join(root, folder))))("%s imports only from below", (folder) => {
  const allowed = topToBottom.slice(topToBottom.indexOf(folder));
  const sources = readdirSync(join(root, folder), { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  const violations = sources.flatMap((file) =>
    importsOf(join(folder, file))
      .filter((target) => !allowed.includes(target.split("/")[0]))
      .map((target) => `${folder}/${file} imports ${target}`),
  );
  expect(sources).not.toEqual([]);
  expect(violations).toEqual([]);
});
