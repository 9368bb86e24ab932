import { examples } from "./support.ts";

examples("lists", [
  [
    "builtins.sort (a: b: a.k < b.k) [ { k = 1; v = 1; } { k = 0; } { k = 1; v = 2; } ]",
    "[ { k = 0; } { k = 1; v = 1; } { k = 1; v = 2; } ]",
  ],
  ['builtins.length (map (throw "lazy") [ ]) + builtins.length (builtins.genList (_: throw "lazy") 2)', "2"],
  [
    "[ (builtins.concatLists [ [ ] [ 1 ] [ ] ]) (builtins.concatLists [ [ ] ]) (builtins.concatMap (x: [ x x ]) [ 1 2 ]) ]",
    "[ [ 1 ] [ ] [ 1 1 2 2 ] ]",
  ],
  ['builtins.foldl\' (_: x: x) (throw "lazy") [ 1 2 ]', "2"],
  [
    "[ (builtins.partition (x: x > 1) [ 1 2 3 ]) (builtins.groupBy toString [ 1 2 1 ]) ]",
    '[ { right = [ 2 3 ]; wrong = [ 1 ]; } { "1" = [ 1 1 ]; "2" = [ 2 ]; } ]',
  ],
  [
    '[ (builtins.any (x: x) [ true (throw "lazy") ]) (builtins.all (x: x) [ ]) (builtins.tail [ 1 2 ]) ]',
    "[ true true [ 2 ] ]",
  ],
  [
    "builtins.genericClosure { startSet = [ { key = 6; } ]; operator = x: [ { key = x.key / 2; } { key = 6.0; } ]; }",
    "[ { key = 6; } { key = 3; } { key = 1; } { key = 0; } ]",
  ],
  [
    "builtins.genericClosure { startSet = [ { key = [ 1 ]; } { key = [ 0 ]; } { key = [ 1 ]; } ]; operator = _: [ ]; }",
    "[ { key = [ 1 ]; } { key = [ 0 ]; } ]",
  ],
  ['builtins.genericClosure { startSet = [ { key = 1; } { key = "a"; } ]; operator = _: [ ]; }', /cannot compare/],
  ["builtins.elemAt [ 1 ] 1", /index 1 on a list of size 1/],
  ["builtins.head [ ]", /empty list/],
  ["builtins.genList toString (-1)", /cannot create list of size -1/],
]);

examples("sets", [
  [
    'builtins.listToAttrs [ { name = "a"; value = 1; } { name = "a"; } { name = "b"; value = null; } ]',
    "{ a = 1; b = null; }",
  ],
  ["builtins.zipAttrsWith (n: v: [ n ] ++ v) [ { a = 1; } { a = 2; b = 3; } ]", '{ a = [ "a" 1 2 ]; b = [ "b" 3 ]; }'],
  [
    '[ (builtins.intersectAttrs { a = 0; } { a = 1; b = 2; }) (removeAttrs { a = 1; b = 2; } [ "a" "a" "z" ]) ]',
    "[ { a = 1; } { b = 2; } ]",
  ],
  ['[ (builtins.catAttrs "a" [ { a = null; } { } ]) (builtins.attrValues { b = 1; a = 2; }) ]', "[ [ null ] [ 2 1 ] ]"],
  ["builtins.functionArgs ({ a, b ? 1 }: a)", "{ a = false; b = true; }"],
  ['builtins.getAttr "b" { a = 1; }', /attribute 'b' missing/],
]);

examples("strings", [
  ['builtins.replaceStrings [ "ab" "a" "" ] [ "1" "2" "-" ] "abac"', '"12-c-"'],
  ['builtins.replaceStrings [ "a" "b" ] [ "b" (throw "lazy") ] "aa"', '"bb"'],
  [
    '[ (builtins.splitVersion "1.2pre-a3") (builtins.parseDrvName "a-b-1.0-c") ]',
    '[ [ "1" "2" "pre" "a" "3" ] { name = "a-b"; version = "1.0-c"; } ]',
  ],
  [
    'map (v: builtins.compareVersions v "1.1") [ "1.1pre" "1.1a" "1.01" "1.10" "1" "1.4294967296" ]',
    "[ -1 1 0 1 -1 -1 ]",
  ],
  ['builtins.hashString "md5" "é"', '"66ddcd97cfdeabb2f6fb8a999b4bc76f"'],
  [
    'builtins.convertHash { hash = builtins.hashString "sha1" ""; hashAlgo = "sha1"; toHashFormat = "nix32"; }',
    '"143xibwh31h9bvxzalr0sjvbbvpa6ffs"',
  ],
  ['builtins.placeholder "out"', '"/1rz4g4znpzjwh1xymhjpm42vipw92pr73vdgl6xs1hycac8kf2n9"'],
]);

examples("regular expressions", [
  [
    '[ (builtins.match "a(b)?(c*)" "a") (builtins.match "a" "ab") (builtins.match "[[:alpha:]]+\\\\.(.)" "ab.\\n") ]',
    '[ [ null "" ] null [ "\\n" ] ]',
  ],
  ['builtins.split "a|ab" "xabx"', '[ "x" [ ] "x" ]'],
  ['builtins.split "(,)|(;)" "a,b;"', '[ "a" [ "," null ] "b" [ null ";" ] "" ]'],
  ['builtins.split "x*" "axb"', '[ "" [ ] "a" [ ] "" [ ] "b" [ ] "" ]'],
  ['[ (builtins.match "((a)|(b))*" "ab") (builtins.match "(a*)?b" "b") ]', '[ [ "b" "a" "b" ] [ "" ] ]'],
  ['builtins.match "[]\\\\]+" "]\\\\"', "[ ]"],
  ['builtins.match "\\\\d" "1"', /invalid regular expression/],
  ['builtins.match "(a" "a"', /invalid regular expression/],
]);

examples("formats", [
  [
    'builtins.toJSON { b = [ 1.0 0.1 1.0e15 1.0e-5 null ]; a = "é\\n\\""; c.outPath = 1; d.__toString = _: "s"; }',
    '"{\\"a\\":\\"é\\\\n\\\\\\"\\",\\"b\\":[1.0,0.1,1e+15,1e-05,null],\\"c\\":1,\\"d\\":\\"s\\"}"',
  ],
  [
    'builtins.fromJSON \'\'{"a":[1,1.0,-0,1e2,9007199254740993],"b":"\\u00e9\\ud83d\\ude00","a":0,"__proto__":{}}\'\'',
    '{ __proto__ = { }; a = 0; b = "é😀"; }',
  ],
  [
    'map builtins.typeOf (builtins.fromJSON "[1, 1.0, 1e2, 18446744073709551616]")',
    '[ "int" "float" "float" "float" ]',
  ],
  [
    "fromTOML \"a = 0x10\\nb = 1.0\\n[[c.d]]\\ne = 'é'\\nf = 9223372036854775807\"",
    '{ a = 16; b = 1; c = { d = [ { e = "é"; f = 9223372036854775807; } ]; }; }',
  ],
  [
    'builtins.toXML { a = [ 1 "<" null ]; f = { x, ... }@y: x; }',
    '"<?xml version=\'1.0\' encoding=\'utf-8\'?>\\n<expr>\\n  <attrs>\\n    <attr name=\\"a\\">\\n      <list>\\n        <int value=\\"1\\" />\\n        <string value=\\"&lt;\\" />\\n        <null />\\n      </list>\\n    </attr>\\n    <attr name=\\"f\\">\\n      <function>\\n        <attrspat ellipsis=\\"1\\" name=\\"y\\">\\n          <attr name=\\"x\\" />\\n        </attrspat>\\n      </function>\\n    </attr>\\n  </attrs>\\n</expr>\\n"',
  ],
  ["builtins.toJSON (x: x)", /cannot convert a function to JSON/],
  ['builtins.fromJSON "[1,]"', /parse error/],
  ["builtins.fromJSON ''\"\\u0000\"''", /null bytes/],
  ['fromTOML "a = 1979-05-27"', /Dates and times are not supported/],
]);
