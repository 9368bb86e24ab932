import { describe, expect, test } from "vitest";
import { parseReference } from "../../fetch/reference.ts";
import { readDeclarations } from "../../flake/declarations.ts";
import { changeReference } from "../../flake/editing/change-reference.ts";
import { addFormal, refuseIfUsed, removeFormal } from "../../flake/editing/formals.ts";
import { editGenerated } from "../../flake/editing/generated.ts";
import { editHandWritten, pinnedFrom } from "../../flake/editing/hand-written.ts";
import type { InputEdit } from "../../flake/editing/input-edit.ts";
import { NixFile } from "../../flake/nix-file.ts";
import { failureOf } from "../support/locks.ts";

const read = (text: string) => NixFile.read("flake.nix", Buffer.from(text));
const edited = (text: string, ...edits: InputEdit[]) =>
  edits
    .reduce((file, edit) => editHandWritten(file, ["inputs"], edit), read(text))
    .toBytes()
    .toString();

/** In `diff`, a line that starts with + is there only after the edit, and one with - only before. */
function sides(diff: string) {
  const side = (other: string) =>
    diff
      .split("\n")
      .slice(1)
      .filter((line) => line[0] !== other)
      .map((line) => line.slice(1))
      .join("\n");
  return [side("+"), side("-")];
}

const url = (value: string) => [["url"], value] as [string[], string];
const addM: InputEdit = { kind: "add", name: "m", leaves: [url("m")] };
const addPlainM: InputEdit = { kind: "add", name: "m", leaves: [url("m"), [["flake"], false]] };
const follow: InputEdit = { kind: "set", path: ["a", "inputs", "n", "follows"], value: "n" };
const removeA: InputEdit = { kind: "remove", path: ["a"] };

describe("edits follow the file's style", () => {
  test.each<[string, InputEdit, string]>([
    [
      "sorted inputs stay sorted, above the next one's comment",
      addM,
      `
 { inputs = {
     a.url = "a"; # first
     b.url = "b";
+    m.url = "m";
     # last
     z.url = "z";
 }; }`,
    ],
    [
      "dotted lines, tabs and blank lines",
      addPlainM,
      `
 {
 \tinputs.z.url = "z";
 \tinputs.z.flake = false;
 
 \tinputs.a.url = "a";
+
+\tinputs.m.url = "m";
+\tinputs.m.flake = false;
 
 \toutputs = _: { };
 }`,
    ],
    [
      "blocks, with four spaces",
      addM,
      `
 {
     inputs = {
         z = {
             url = "z";
         };
+        m = {
+            url = "m";
+        };
     };
 }`,
    ],
    [
      "a flake with no inputs",
      addM,
      `
 {
+  inputs = {
+    m.url = "m";
+  };
+
   # the outputs
   outputs = _: { };
 }`,
    ],
    [
      "empty braces",
      addM,
      `
 {
-  inputs = { };
+  inputs = {
+    m.url = "m";
+  };
 }`,
    ],
    [
      "one line",
      addPlainM,
      `
-{ inputs = { a.url = "a"; }; }
+{ inputs = { a.url = "a"; m = { url = "m"; flake = false; }; }; }`,
    ],
    [
      "a follows joins the innermost set",
      follow,
      `
 { inputs.a = {
     inputs = {
       k.follows = "k"; /* why */
+      n.follows = "n";
     };
     url = "a";
 }; }`,
    ],
    [
      "a follows beside a dotted line",
      follow,
      `
 {
   inputs.a.url = "a"; # é
+  inputs.a.inputs.n.follows = "n";
   inputs.b.url = "b";
 }`,
    ],
    [
      "removal takes every line of the input, and one blank line",
      removeA,
      `
 { inputs = {
     # kept
     b.url = "b";
 
-    a.url = "a"; # goes along
-    a.inputs.n.follows = "n";
-
     c.url = "c";
 }; }`,
    ],
    [
      "removal of a follows leaves no empty set",
      { kind: "remove", path: follow.path },
      `
 { inputs.a = {
     url = "a";
-    inputs = {
-      n = { follows = "n"; };
-    };
 }; }`,
    ],
  ])("%s", (_, edit, diff) => {
    const [before, after] = sides(diff);
    expect(edited(before, edit)).toBe(after);
    expect(edited(before.replaceAll("\n", "\r\n"), edit)).toBe(after.replaceAll("\n", "\r\n"));
  });

  test("users' text stays text", () => {
    const value = '/a"; evil = "${x}\\';
    const file = read(edited("{ outputs = _: { }; }", { kind: "add", name: "m", leaves: [url(value)] }));
    expect(readDeclarations(file).inputs.get("m")?.written).toEqual({ url: value });
  });
});

describe("the arguments of outputs", () => {
  test.each([
    ["{ self }", "{ self, m }"],
    ["{\n  self,\n  a,\n}", "{\n  self,\n  a,\n  m,\n}"],
    ["{ self\n, a\n}", "{ self\n, a\n, m\n}"],
  ])("%j gains and loses a name", (without, withName) => {
    const flake = (pattern: string) => `{ outputs = ${pattern}: { }; }`;
    expect(addFormal(read(flake(without)), "m").text).toBe(flake(withName));
    expect(removeFormal(read(flake(withName)), "m").text).toBe(flake(without));
  });

  test.each([
    "{ m, ... }:\n{ inherit m; }",
    "inputs:\ninputs.m.lib.mkFlake { }",
    "{ self, ... }@all:\n{ inherit (all) m; }",
  ])("%j still uses the input", (outputs) => {
    expect(failureOf(() => refuseIfUsed(read(`{ outputs = ${outputs}; }`), "m"))).toMatchObject({
      code: "input-in-use",
      location: { line: 2 },
    });
  });

  test.each([
    "{ m, ... }: { a = m: m; }",
    "inputs: inputs.m or { }",
    "inputs: { a = { inputs, ... }: inputs.m; b = inputs.a.m; }",
  ])("%j does not", (outputs) => {
    expect(() => refuseIfUsed(read(`{ outputs = ${outputs}; }`), "m")).not.toThrow();
  });
});

test.each([
  [" # pinned from b/c", ""],
  [" # pinned from b/c  ", "  "],
  [" # pinned from b/c, until the fix lands", " # until the fix lands"],
  [" /* pinned from b/c */ # mine", " # mine"],
])("the note of a pin is found in %j, and goes alone", (comment, left) => {
  const text = `{ inputs.a.url = "a";${comment}\n}`;
  expect(pinnedFrom(read(text), ["inputs", "a"])).toBe("b/c");
  expect(edited(text, { kind: "set", path: ["a", "url"], value: "b" })).toBe(`{ inputs.a.url = "b";${left}\n}`);
});

describe("a generated file keeps its generator's layout", () => {
  test.each([
    [
      `
 { inputs = {
-  a.url = "a";
+  a = {
+    url = "a";
+    inputs.n.follows = "n";
+  };
 }; }`,
    ],
    [
      `
 { inputs = {
   a = {
-    inputs.z.follows = "z";
+    inputs = {
+      n.follows = "n";
+      z.follows = "z";
+    };
     url = "a";
   };
 }; }`,
    ],
    [
      `
 { inputs = {
   a = {
+    inputs = {
+      n = {
+        follows = "n";
+      };
+    };
     url = "a";
   };
 }; }`,
    ],
    [
      `
 { inputs = {
   a = {
     # added by hand
     url = "a";
+    inputs.n.follows = "n";
   };
 }; }`,
    ],
  ])("layout %#", (diff) => {
    const [before, after] = sides(diff);
    expect(editGenerated(read(before), follow).text).toBe(after);
  });
});

describe("a changed reference keeps its spelling", () => {
  const rev = "a".repeat(40);
  test.each([
    ["github:o/r/v1?dir=sub", "github:o/r/v2?dir=sub"],
    ["github:o/r?ref=v1", "github:o/r?ref=v2"],
    ["github:o/r?host=h.example.org", `github:o/r/${rev}?host=h.example.org`],
    ["github:o/v1/v1", "github:o/v1/v2"],
    ["git+https://example.org/r?submodules=1&ref=x", `git+https://example.org/r?submodules=1&ref=x&rev=${rev}`],
    ["git+https://example.org/r?allRefs=1", `git+https://example.org/r?allRefs=1&rev=${rev}`],
  ])("%s and %s", (one, other) => {
    for (const [from, to] of [
      [one, other],
      [other, one],
    ]) {
      const declaration = {
        reference: parseReference(from),
        written: { url: from },
        flake: true,
        overrides: new Map(),
      };
      expect(changeReference("a", declaration, { wanted: parseReference(to) })).toMatchObject([
        { path: ["a", "url"], value: to },
      ]);
    }
  });
});
