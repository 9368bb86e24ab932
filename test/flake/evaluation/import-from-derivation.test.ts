import { describe, expect, test } from "vitest";
import { evalLikeNix } from "../../support/oracle.ts";
import { hasNix, pathWithoutNix, Sandbox } from "../../support/sandbox.ts";

function sandbox() {
  const box = new Sandbox({ "data/number": "4", "top/parts/number": "30", "top/parts/ignored": "", "top/flat": "500" });
  box.write({
    "top/flake.nix": `{
      inputs.data = { url = "path:${box.path("data")}"; flake = false; };
      outputs = { data, ... }: let
        build = name: script: more: derivation ({
          inherit name; system = "${process.arch === "arm64" ? "aarch64" : "x86_64"}-${process.platform}";
          builder = "/bin/sh"; args = [ "-c" script ];
        } // more);
        parts = builtins.path { path = ./parts; filter = path: _: baseNameOf path == "number"; };
        flat = builtins.path { path = ./flat; recursive = false; };
        text = builtins.toFile "text" "\${parts}/number";
        first = build "first" "echo 6000 > $out; echo 70000 > $more" { outputs = [ "out" "more" ]; };
        sum = build "sum" ''
          read a < \${data}/number; read p < \${text}; read b < $p; read c < \${flat}
          echo "$a + $b + $c + import \${first.more}" > $out
        '' { };
      in { value = import sum; inherit (sum) drvPath; broken = import (build "broken" "echo it broke; exit 3" { }); };
    }`,
  });
  return box;
}

/** A store in a folder of its own, in which a builder can run without namespaces. */
const ownStore = (box: Sandbox) => ({
  cwd: "top",
  env: {
    NIX_STORE_DIR: box.path("store"),
    NIX_STATE_DIR: box.path("state"),
    NIX_LOG_DIR: box.path("log"),
    NIX_CONFIG: box.env.NIX_CONFIG?.replace(/\nstore = .*/, ""),
  },
});

describe.skipIf(!hasNix)("import from derivation", () => {
  test("hands Nix the derivation with every kind of source, and reads the result and what it refers to", async () => {
    const box = sandbox();
    expect(await evalLikeNix(box, [".#value"], ownStore(box))).toBe("70534\n");
    expect((await box.dendra(["eval", "--no-eval-cache", ".#value"], ownStore(box))).stdout).toBe("70534\n");
  });

  test("reads from a chroot store", async () => {
    const box = new Sandbox({ "value.nix": '"fetched"' });
    const hash = (await box.nix(["hash", "file", "value.nix"])).stdout.trim();
    // Building in a chroot store takes namespaces, which not every machine allows. Substituting does not.
    const cache = `file://${box.path("cache")}`;
    await box.nix(["store", "add", "--mode", "flat", "--store", cache, "value.nix"]);
    const fetched = `import <nix/fetchurl.nix> { url = "file:///absent/value.nix"; hash = "${hash}"; }`;
    const env = { NIX_CONFIG: `${box.env.NIX_CONFIG}\nsubstituters = ${cache}\nsubstitute = true` };
    expect(await evalLikeNix(box, ["--expr", `import (${fetched})`], { env })).toBe('"fetched"\n');
  });

  test("shows the log of a build that fails", async () => {
    const box = sandbox();
    const { code, stderr } = await box.dendra(["eval", ".#broken"], ownStore(box));
    expect(stderr).toMatch(/error: building '.*-broken.drv' during evaluation failed:.*exit code 3.*> it broke/s);
    expect(code).toBe(1);
  });
});

test("without Nix, the error names the derivation", async () => {
  const box = sandbox();
  const options = { cwd: "top", env: { PATH: pathWithoutNix } };
  const derivation = (await box.dendra(["eval", "--raw", ".#drvPath"], options)).stdout;
  expect(derivation).toMatch(/-sum\.drv$/);
  const { stderr } = await box.dendra(["eval", ".#value"], options);
  expect(stderr).toContain(`error: cannot build '${derivation}' during evaluation: \`nix-store\` is not on PATH`);
});

test.each([
  [["--no-allow-import-from-derivation"], {}],
  [[], { NIX_CONFIG: "allow-import-from-derivation = false" }],
])("the flag or nix.conf forbids it: %j %j", async (flags, env) => {
  const { stderr } = await sandbox().dendra(["eval", ".#value", ...flags], { cwd: "top", env });
  expect(stderr).toMatch(
    /cannot build '.*-sum.drv\^out' during evaluation because the option 'allow-import-from-derivation' is disabled/,
  );
});
