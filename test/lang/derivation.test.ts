import { examples } from "./support.ts";

const prelude = 'let drv = more: derivation ({ name = "a"; system = "s"; builder = "b"; } // more); in ';
const withDrv = (rows) => rows.map(([expression, expected]) => [prelude + expression, expected]);

examples(
  "derivations",
  withDrv([
    [
      "let d = (drv { }); in [ d.drvPath d.outPath (builtins.attrNames d) ]",
      '[ "/nix/store/pn5w9v350w6b152fg17i8iinyi3g0di4-a.drv" "/nix/store/dxf718d43nfd27n0ks5dv1yyq75xv2yk-a" [ "all" "builder" "drvAttrs" "drvPath" "name" "out" "outPath" "outputName" "system" "type" ] ]',
    ],
    [
      'let d = drv { outputs = [ "lib" "out" "dev" ]; }; in [ d.outputName d.dev.outPath (map (o: o.outputName) d.all) d.out.drvPath ]',
      '[ "lib" "/nix/store/1g6qjpgf5d45ykdvia84r4xwahy754pv-a-dev" [ "lib" "out" "dev" ] "/nix/store/c95phzdc6i7v6aq7zvd0g8y29ylnspwh-a.drv" ]',
    ],
    [
      '(drv { args = [ 1 "a\\n\\"b" ]; list = [ 1.5 true null ]; text = "é\\t\\\\"; }).drvPath',
      '"/nix/store/3mprvhffsn8r0r9ka3ncw0chrhwb2d1i-a.drv"',
    ],
    [
      '(drv { dep = (drv { outputs = [ "out" "dev" ]; }).dev; file = builtins.toFile "f" "x"; }).drvPath',
      '"/nix/store/1mb2p4cvb86pq9dm0skqhy6l34g6a750-a.drv"',
    ],
    [
      '(drv { deep = (drv { dep = (drv { }); file = builtins.toFile "f" "x"; }).drvPath; }).drvPath',
      '"/nix/store/65g0fj2c8k956zrk315p90yx6znz54h4-a.drv"',
    ],
    [
      '(drv { __structuredAttrs = true; outputs = [ "out" "bin" ]; nested = { a = [ 1 (drv { }) ]; }; }).drvPath',
      '"/nix/store/whrbg8pmngd87nivrd80y729gwminhfw-a.drv"',
    ],
    [
      "(drv { __ignoreNulls = true; gone = null; __contentAddressed = false; }).drvPath",
      '"/nix/store/pn5w9v350w6b152fg17i8iinyi3g0di4-a.drv"',
    ],
    [
      'map (outputHashMode: (drv { inherit outputHashMode; outputHashAlgo = "sha1"; outputHash = builtins.hashString "sha1" ""; }).drvPath) [ "flat" "recursive" ]',
      '[ "/nix/store/wli2gyc7wyqdx59r7bylgvndh7a7969d-a.drv" "/nix/store/5g1dapiabknhki41lar9mw7lax36dvqq-a.drv" ]',
    ],
    [
      'let fixed = n: drv { inherit n; outputHash = "sha256:" + builtins.hashString "sha256" ""; }; in (drv { a = fixed 1; b = fixed 2; }).drvPath',
      '"/nix/store/nl5hgwrs7i36yy4y5ycvsxbzgk98dm5b-a.drv"',
    ],
    [
      '(import <nix/fetchurl.nix> { url = "http://example.org/a.tar"; sha256 = builtins.hashString "sha256" ""; unpack = true; }).drvPath',
      '"/nix/store/hg1prr1hrnhx3q9cbm4if1z45yal86zz-a.tar.drv"',
    ],
    ['(drv { broken = throw "lazy"; }).name', '"a"'],
    ['(derivation { name = "a"; system = "s"; }).drvPath', /required attribute 'builder' missing/],
    ['(drv { outputs = [ "out" "out" ]; }).drvPath', /duplicate derivation output/],
    ["(drv { set = { }; }).drvPath", /cannot coerce a set to a string/],
    ['(drv { outputs = [ "a" "b" ]; outputHash = ""; }).drvPath', /multiple outputs are not supported/],
  ]),
);

examples(
  "string context",
  withDrv([
    [
      'let d = drv { outputs = [ "out" "dev" ]; }; in builtins.attrValues (builtins.getContext "${d}${d.dev}${d.drvPath}")',
      '[ { allOutputs = true; outputs = [ "dev" "out" ]; } ]',
    ],
    [
      'let s = "${(drv { })}"; in map builtins.hasContext [ (builtins.substring 0 0 s) (builtins.toJSON s) (baseNameOf s) (builtins.replaceStrings [ "a" ] [ s ] "b") (builtins.unsafeDiscardStringContext s) ]',
      "[ true true true false false ]",
    ],
    [
      "let s = builtins.unsafeDiscardOutputDependency (drv { }).drvPath; in map (x: builtins.attrValues (builtins.getContext x)) [ s (builtins.addDrvOutputDependencies s) ]",
      "[ [ { path = true; } ] [ { allOutputs = true; } ] ]",
    ],
    [
      'let s = "${(drv { })}"; in builtins.getContext (builtins.appendContext "" (builtins.getContext s)) == builtins.getContext s',
      "true",
    ],
    ['builtins.toFile "a" "${builtins.toFile "b" "c"}"', '"/nix/store/lkp91dl1194j0b6g7kbl5hxkjh9csn4k-a"'],
    ['builtins.toFile "a" "${(drv { })}"', /may not reference derivations/],
    ['{ ${"${(drv { })}"} = 1; }', /not allowed to refer to a store path/],
    ['/a + "${(drv { })}"', /cannot be appended to a path/],
  ]),
);
