import fc from "fast-check";

const pick = fc.constantFrom;
const name = pick("a", "b", "c");
const join = (parts) => parts.join(" ");
const form = (parts, write) => fc.tuple(...parts).map((values) => `(${write(...values)})`);

/** Mostly well-typed expressions over `a`, `b` and `c`, so that many have a value and some fail in every way. */
export const expression = fc
  .letrec((tie) => {
    const [any, number, bool, text, list, set, fn] = ["any", "number", "bool", "text", "list", "set", "fn"].map(tie);
    const kind = (leaf, ...composites) =>
      fc.oneof({ maxDepth: 4, depthIdentifier: "expression" }, leaf, ...composites, ...composites.slice(0, 2));
    const binding = (key) =>
      fc.oneof(
        any.map((value) => `${key} = ${value};`),
        fc.tuple(name, any).map(([inner, value]) => `${key}.${inner} = ${value};`),
        pick(`inherit ${key};`),
        set.map((from) => `inherit (${from}) ${key};`),
      );
    const bindings = fc.uniqueArray(name).chain((keys) => fc.tuple(...keys.map(binding)).map(join));
    return {
      any: kind(
        pick("a", "b", "c", "null", "/x/y", '(throw "thrown")'),
        number,
        text,
        bool,
        list,
        set,
        form([bindings, any], (defined, body) => `let ${defined} in ${body}`),
        form([set, any], (from, body) => `with ${from}; ${body}`),
        form([bool, any, any], (test, yes, no) => `if ${test} then ${yes} else ${no}`),
        form([set, name, any], (from, key, fallback) => `${from}.${key} or ${fallback}`),
        form([fn, any], (callee, argument) => `${callee} ${argument}`),
        form([bool, any], (test, body) => `assert ${test}; ${body}`),
        form([any], (tried) => `builtins.tryEval ${tried}`),
        form([list, number], (items, index) => `builtins.elemAt ${items} ${index}`),
      ),
      number: kind(
        pick("0", "1", "2", "7", "0.5", "3.0", "9007199254740991", "4611686018427387904"),
        form([number, pick("+", "-", "*", "/"), number], (...parts) => join(parts)),
        form([number], (value) => `-${value}`),
        form([pick("ceil", "floor"), number], (round, value) => `builtins.${round} ${value}`),
        form([list], (items) => `builtins.length ${items}`),
        form([text], (value) => `builtins.stringLength ${value}`),
        form([text, text], (a, b) => `builtins.compareVersions ${a} ${b}`),
      ),
      bool: kind(
        pick("true", "false"),
        form([any, pick("==", "!="), any], (...parts) => join(parts)),
        form([bool, pick("&&", "||", "->"), bool], (...parts) => join(parts)),
        form([number, pick("<", "<=", ">", ">="), number], (...parts) => join(parts)),
        form([text, text], (a, b) => `${a} < ${b}`),
        form([any, name, name], (from, outer, inner) => `${from} ? ${outer}.${inner}`),
        form([any, list], (item, items) => `builtins.elem ${item} ${items}`),
      ),
      text: kind(
        pick('""', '"a"', '"b"', '"1.2pre"', '"a/b\\n"'),
        form([text, text], (a, b) => `"<\${${a}}" + ${b}`),
        form([fc.oneof(number, bool, list)], (value) => `toString ${value}`),
        form([fc.oneof(number, text, bool)], (value) => `builtins.toJSON [ ${value} ]`),
        form([any], (value) => `builtins.typeOf ${value}`),
        form([number, number, text], (...parts) => `builtins.substring ${join(parts)}`),
        form(
          [text, text, text, text],
          (a, b, to, subject) => `builtins.replaceStrings [ ${a} ${b} ] [ ${to} "-" ] ${subject}`,
        ),
        form([pick("baseNameOf", "dirOf"), text], (...parts) => join(parts)),
      ),
      list: kind(
        pick("[ ]", "[ 2 1 ]", "[ a b ]"),
        fc.array(any, { maxLength: 3 }).map((items) => `[ ${join(items)} ]`),
        form([list, list], (a, b) => `${a} ++ ${b}`),
        form([fn, list], (transform, items) => `map ${transform} ${items}`),
        form([bool, list], (keep, items) => `builtins.filter (a: ${keep}) ${items}`),
        form([pick("attrNames", "attrValues"), set], (part, from) => `builtins.${part} ${from}`),
        form([fc.array(number, { maxLength: 5 })], (items) => `builtins.sort (a: b: a < b) [ ${join(items)} ]`),
      ),
      set: kind(
        pick("{ }", "{ a = 1; b = 2; }"),
        form([pick("", "rec"), bindings], (recursive, defined) => `${recursive} { ${defined} }`),
        form([set, set], (a, b) => `${a} // ${b}`),
        form([text, any], (key, value) => `{ \${${key}} = ${value}; }`),
        form([any, set], (body, from) => `builtins.mapAttrs (a: b: ${body}) ${from}`),
        form([set, text], (from, key) => `removeAttrs ${from} [ ${key} ]`),
        form([set, set], (a, b) => `builtins.intersectAttrs ${a} ${b}`),
        form([set, set], (a, b) => `builtins.zipAttrsWith (a: b: b) [ ${a} ${b} ]`),
      ),
      fn: kind(
        pick("(a: a)", "builtins.typeOf"),
        form([name, any], (parameter, body) => `${parameter}: ${body}`),
        form([any, any, any], (x, y, body) => `v: ({ a ? ${x}, b ? ${y}, ... }@c: ${body}) { b = v; }`),
      ),
    };
  })
  .any.map((body) => `let a = 1; b = "b"; c = [ a ]; in ${body}`);

const sequenceOf = (pieces, maxLength) =>
  fc.array(pick(...pieces), { maxLength, size: "max" }).map((parts) => parts.join(""));

const stringPieces = [
  " ",
  "  ",
  "\n",
  "\n  ",
  "a",
  "$",
  "{",
  "'",
  "\t",
  "\r",
  "\\",
  "\\n",
  '${"x"}',
  "''$",
  "'''",
  "''\\n",
  "''\\ ",
];

export const stringLiteral = fc
  .tuple(pick('"', "''"), sequenceOf(stringPieces, 9))
  .map(([quote, body]) => quote + body + quote);

/** Tokens run together, where the longest match decides what they are. */
export const tokenSoup = sequenceOf(
  [
    "a",
    "b",
    "1",
    "0",
    ".",
    "/",
    "-",
    "+",
    ":",
    " ",
    " ",
    "e",
    "<",
    ">",
    "*",
    "!",
    "?",
    "or",
    "(",
    ")",
    "_",
    "'",
    "${s}",
    "#",
  ],
  6,
).map((soup) => `let a = { a = 4; b = 5; }; b = 2; s = "s"; in ${soup}\n`);

const regexPieces = [
  "a",
  "a",
  "b",
  "c",
  ".",
  "(",
  ")",
  "(a)",
  "(b|)",
  "(a|ab)",
  "(a*)",
  "|",
  "*",
  "*",
  "+",
  "?",
  "^",
  "$",
];
const rarePieces = [
  "{2}",
  "{0,2}",
  "{1,}",
  "{",
  "}",
  "[ab]",
  "[^a]",
  "[a-c]",
  "[]a]",
  "[a-]",
  "[",
  "]",
  "-",
  "\\.",
  "\\",
  "[[:alpha:]]",
];

export const regexUse = fc
  .tuple(
    pick("match", "split"),
    sequenceOf([...regexPieces, ...regexPieces, ...rarePieces], 6),
    sequenceOf([..."aaabbc.-"], 6),
  )
  .map(([builtin, pattern, subject]) => `builtins.${builtin} ${JSON.stringify(pattern)} "${subject}"`);

/** Also by comparisons that are no real order, under which the method of sorting shows. */
export const sorting = fc
  .tuple(
    pick("a / 3 < b / 3", "a / 3 <= b / 3", "a > b", "a == 3", "a + 2 < b", "a != b", "a * b < 20"),
    fc.array(fc.nat(9), { maxLength: 120, size: "max" }),
    fc.boolean(),
  )
  .map(([comparison, items, inRuns]) => {
    const runs = [...items.slice(0, 40).sort(), ...items.slice(40, 80).sort().reverse(), ...items.slice(80)];
    return `builtins.sort (a: b: ${comparison}) [ ${join(inRuns ? runs : items)} ]`;
  });

export const floatText = fc
  .oneof(
    fc.double({ min: 1e-300, max: 1e300, noNaN: true }),
    fc.tuple(fc.nat(2 ** 24), fc.nat(12)).map(([whole, halvings]) => whole / 2 ** halvings),
  )
  .map((value) => `let x = builtins.fromJSON "${value.toExponential()}"; in [ x (toString x) (builtins.toJSON x) ]`);

export const jsonText = fc
  .oneof(fc.json({ maxDepth: 2 }), sequenceOf([...'[]{}",:01-.e \\', "true", "null", '"a"', "\\u00e9", "\\ud800"], 6))
  .map((text) => `builtins.fromJSON "${text.replace(/["\\$]/g, "\\$&")}"`);
