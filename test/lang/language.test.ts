import { examples } from "./support.ts";

examples("operators", [
  ["1 + 2 * 3 - 4 / 3", "6"],
  ["[ (-7 / 2) (7 / -2) (0 * -1) (1 / 2.0) (2 - -1) ]", "[ -3 -3 0 0.5 3 ]"],
  ["!false && false || true -> false", "false"],
  ["!{ a = 1; } ? b", "true"],
  ["[ 1 ] ++ [ 2 ] == [ 1 2 ]", "true"],
  ["{ a = 1; } // { a = 2; b = 3; } // { }", "{ a = 2; b = 3; }"],
  ["1 |> (x: x + 1) |> toString", '"2"'],
  ["toString <| (x: x + 1) <| 1", '"2"'],
  ['[ ([ 1 2 ] < [ 1 3 ]) ([ 1 ] < [ 1 0 ]) ("B" < "a") (1 <= 1.0) (/a >= /b) ]', "[ true true true true false ]"],
  ['let __sub = a: b: "minus"; __lessThan = a: b: true; in [ (1 - 2) (-1) (3 > 4) ]', '[ "minus" "minus" true ]'],
  ["1 == 2 == 3", /unexpected '=='/],
  ["1 |> toString <| 2", /unexpected '<\|'/],
  ['1 + "a"', /cannot add a string to an integer/],
  ["true && 1", /expected a Boolean but found an integer/],
  ["{ } < { }", /cannot compare a set with a set/],
  ["1 / 0", /division by zero/],
]);

examples("integers and floats", [
  ["9007199254740991 + 2", "9007199254740993"],
  ["9223372036854775807 - 9223372036854775806 == 1", "true"],
  ["3037000499 * 3037000499", "9223372030926249001"],
  ["(-9223372036854775807 - 1) / 3", "-3074457345618258602"],
  ["[ 1.0 0.1 1.0e6 123456.5 1234565.0 1.0e-5 .5 100000.0 ]", "[ 1 0.1 1e+06 123456 1.23456e+06 1e-05 0.5 100000 ]"],
  [
    "map toString [ 0.0078125 1.5 1.0e21 (-2.5) ]",
    '[ "0.007812" "1.500000" "1000000000000000000000.000000" "-2.500000" ]',
  ],
  ["[ (1 == 1.0) (builtins.typeOf (1 + 1.0)) (builtins.ceil 1.5) (builtins.floor (-1.5)) ]", '[ true "float" 2 -2 ]'],
  [
    "[ (builtins.bitAnd (-1) 9007199254740993) (builtins.bitXor 5 4294967296) (builtins.bitOr 1 2) ]",
    "[ 9007199254740993 4294967301 3 ]",
  ],
  ["9223372036854775807 + 1", /integer overflow in adding/],
  ["(-9223372036854775807 - 1) / -1", /integer overflow in dividing/],
  ["9223372036854775808", /invalid integer/],
]);

examples("strings and paths", [
  ['"a\\n\\"\\${b}$$${"c"}$"', '"a\\n\\"\\${b}$$c$"'],
  ["''\n  one\n    two ${\"x\"}\n\n  ''${three} ''' ''\\t\n ''", "\"one\\n  two x\\n\\n\\${three} '' \\t\\n\""],
  ["''  a\n ${\"b\"}''", '" a\\nb"'],
  [
    '[ (builtins.stringLength "é日") (builtins.substring 1 (-1) "abc") (builtins.substring 5 1 "abc") ]',
    '[ 5 "bc" "" ]',
  ],
  ["[ http://example.org/a?b=c x:x ]", '[ "http://example.org/a?b=c" "x:x" ]'],
  [
    '[ /a/../b/./c (/a + "/b") (/a + /b) /a/${"b"}.c/d (dirOf /a) (baseNameOf "a/b/") ]',
    '[ /b/c /a/b /a/b /a/b.c/d / "b" ]',
  ],
  ["let a = 6; b = 2; in [ (a / b) (builtins.typeOf a/b) ]", '[ 3 "path" ]'],
  ['toString [ 1 [ ] null true [ "a" ] { outPath = "o"; } { __toString = _: "s"; } ]', '"1  1 a o s"'],
  ['"${1}"', /cannot coerce an integer to a string/],
  ["/a/", /trailing slash/],
]);

examples("scopes", [
  ["let a = 1; in with { a = 2; b = 3; }; with { b = 4; }; [ a b ]", "[ 1 4 ]"],
  ['with throw "unused"; 1', "1"],
  ["let a = b; b = c; c = 1; in a", "1"],
  ["let x = 1; in let inherit x; y = x; in rec { inherit y; z = y; }", "{ y = 1; z = 1; }"],
  ["let inherit (s) a b; s = { a = 1; b = a; }; in b", "1"],
  ["let s = { a = 1; }; in { inherit (s // { b = 2; }) a b; s = 3; }", "{ a = 1; b = 2; s = 3; }"],
  ["({ a, b ? c, c ? a + 1, ... }@all: [ b all ]) { a = 1; z = 0; }", "[ 2 { a = 1; z = 0; } ]"],
  ["map (n: (rec { a = 1; b = a; __overrides.a = n; }).b) [ 2 3 ]", "[ 2 3 ]"],
  ["let { a = 1; body = a; }", "1"],
  ["let or = 1; f = x: x; in f or", "1"],
  ["let true = 0; in true", "0"],
  ["let unused = missing; in 1", /undefined variable 'missing'/],
  ["let a = b; b = a; in a", /infinite recursion/],
  ["({ a ? a }: a) { }", /infinite recursion/],
  ["({ a }: a) { a = 1; b = 2; }", /unexpected argument 'b'/],
  ["({ a }: 1) { }", /without required argument 'a'/],
  ["{ a, a }: a", /duplicate formal/],
]);

examples("sets", [
  ["{ a.b = 1; a = { c = 2; }; a.d.e = 3; }", "{ a = { b = 1; c = 2; d = { e = 3; }; }; }"],
  ['{ ${null} = 1; ${"a" + "b"}.c = 2; "d e" = 3; "if" = 4; }', '{ ab = { c = 2; }; "d e" = 3; "if" = 4; }'],
  ['{ __proto__ = 1; constructor = 2; }.toString or "none"', '"none"'],
  ['builtins.attrNames { b = 1; "10" = 1; "9" = 1; B = 1; "é" = 1; }', '[ "10" "9" "B" "b" "é" ]'],
  ['[ ({ a = 1; }.a.b or 2) ({ a = throw "x"; } ? a) (1 ? a) ({ a.b = 1; } ? a.${"b"}) ]', "[ 2 true false true ]"],
  ["{ __functor = self: x: x + self.n; n = 1; } 2", "3"],
  ["{ a.b = 1; a.b = 2; }", /attribute 'a.b' already defined/],
  ['{ a = 1; ${"a" + ""} = 2; }', /dynamic attribute 'a' already defined/],
  ['let ${"a" + ""} = 1; in 1', /dynamic attributes not allowed in let/],
]);

examples("equality", [
  [
    "let f = x: x; in [ (f == f) ([ f ] == [ f ]) ({ inherit f; } == { inherit f; }) (builtins.elem f [ f ]) ]",
    "[ false true true true ]",
  ],
  ["let s = { f = x: x; }; in [ ([ s.f ] == [ s.f ]) (s == s) ]", "[ false true ]"],
  ["let f = (x: x) (x: x); a = [ f ]; in builtins.seq (builtins.head a) (a == [ f ])", "true"],
  ['let s = { a = throw "x"; }; l = [ s ]; in builtins.seq (builtins.head l) (l == [ s ])', "true"],
  ['{ type = "derivation"; outPath = "a"; x = 1; } == { type = "derivation"; outPath = "a"; }', "true"],
]);

examples("failure", [
  [
    'map (x: (builtins.tryEval x).success) [ (throw "a") (assert false; 1) <absent> [ (throw "a") ] ]',
    "[ false false false true ]",
  ],
  [
    'let x = throw "a"; in [ (builtins.tryEval x) (builtins.tryEval x) ]',
    "[ { success = false; value = false; } { success = false; value = false; } ]",
  ],
  ['builtins.tryEval (abort "a")', /evaluation aborted/],
  ["builtins.tryEval { }.a", /attribute 'a' missing/],
  ['builtins.deepSeq { a = [ (throw "deep") ]; } 1', /deep/],
  ["let x = { inherit x; }; in builtins.deepSeq x 1", "1"],
]);
