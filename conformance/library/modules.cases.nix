# The module system and its types.
{ nixpkgs, ... }:
let
  inherit (nixpkgs) lib;
in
with lib;
with types;
let
  never = throw "this must stay unevaluated";
  evaluate = modules: evalModules { inherit modules; };
  configOf = modules: (evaluate modules).config;
  # Definitions merge in the reverse of the order of their modules.
  optionOf = declaration: values: (evaluate ([ { options.x = declaration; } ] ++ map (x: { inherit x; }) (reverseList values))).options.x;
  merged = type: values: (optionOf (mkOption { inherit type; }) values).value;
  declare = type: default: mkOption { inherit type default; };
  log.options.log = declare (listOf str) [ ];
  notices.options = { warnings = declare (listOf str) [ ]; assertions = declare (listOf unspecified) [ ]; new = declare int 0; };
  accepts = type: map type.check;
  defs = map (value: { file = "f"; inherit value; });
  package = { type = "derivation"; name = "tool"; outPath = "/tool"; };
in
[
  # Priorities, conditions and order.
  [ (merged int [ (mkDefault never) 2 (mkOptionDefault never) ]) 2 ]
  [ (map (stronger: merged int [ (mkForce 1) (stronger 2) ]) [ mkVMOverride mkImageMediaOverride (mkOverride 49) ]) [ 2 1 2 ] ]
  [ (merged (listOf int) [ (mkAfter [ 4 ]) [ 3 ] (mkBefore [ 1 ]) (mkOrder 999 [ 2 ]) ]) [ 1 2 3 4 ] ]
  [ (merged (listOf int) [ (mkIf false never) (mkMerge [ [ 1 (mkIf false 0) ] (mkAssert true never [ 2 ]) ]) ]) [ 1 2 ] ]
  [ (merged (listOf int) [ (mkForce (mkAfter [ 2 ])) (mkForce [ 1 ]) [ 0 ] ]) [ 1 2 ] ]
  [ (optionOf (mkOption { }) [ (mkDefinition { file = "elsewhere"; value = 1; }) ]).files [ "elsewhere" ] ]
  [ (getAttrs [ "highestPrio" "isDefined" "definitions" "loc" ] (optionOf (declare int 1) [ ])) { highestPrio = 1500; isDefined = true; definitions = [ 1 ]; loc = [ "x" ]; } ]
  [ (optionOf (mkOption { apply = add 1; default = 1; }) [ ]).value 2 ]
  [ (configOf [ ({ config, ... }: { options.a.on = mkEnableOption "a"; options.a.n = declare int 0; config = mkMerge [ { a.on = true; } (mkIf config.a.on { a.n = 1; }) ]; }) ]).a.n 1 ]
  [ [ modules.defaultOverridePriority modules.defaultOrderPriority (modules.mapDefinitionValue (add 1) (mkIf true (mkForce 1))).content.content ] [ 100 1000 2 ] ]

  # Imports and arguments.
  [ (configOf [ log { log = [ "a" ]; imports = [ { log = [ "a1" ]; } ]; } { log = [ "b" ]; } ]).log [ "a1" "b" "a" ] ]
  [ (let once = { key = "k"; log = [ "k" ]; }; in configOf [ log once { imports = [ once ]; } ]).log [ "k" ] ]
  [ (configOf [ log ./files/tree/a.nix { imports = [ ./files/tree/a.nix ./files/tree/b/c.nix ]; disabledModules = [ ./files/tree/b/c.nix ]; } ]).log [ "a" ] ]
  [ (evalModules { specialArgs.s = log; modules = [ ({ s, a, ... }: { imports = [ s ]; log = [ a ]; _module.args.a = "arg"; }) ]; }).config.log [ "arg" ] ]
  [ ((evaluate [ log { log = [ "a" ]; } ]).extendModules { modules = [ { log = [ "b" ]; } ]; }).config.log [ "b" "a" ] ]
  [ (evaluate [ (setDefaultModuleLocation "f" { }) ]).graph [ { key = ":anon-1"; file = "f"; disabled = false; imports = [ { key = ":anon-1:anon-1"; file = "f"; disabled = false; imports = [ ]; } ]; } ] ]
  [ ((extend (_: _: { own = 1; })).evalModules { modules = [ ({ lib, ... }: { options.x = declare (lib.types.submodule ({ lib, ... }: { options.y = declare int lib.own; })) { }; }) ]; }).config.x.y 1 ]
  [ (map (module: (configOf [ { options.port = declare port 0; } module ]).port) [ (modules.importJSON ./files/data.json) (modules.importTOML ./files/data.toml) ]) [ 1 2 ] ]
  [ (configOf [ log (modules.importApply ./files/tree/_applied.nix "given") ]).log [ "given" ] ]
  [ (configOf [ { freeformType = attrsOf (attrsOf int); options.a.b = declare int 1; } { a.c = 2; d.e = 3; } ]) { a = { b = 1; c = 2; }; d.e = 3; } ]
  [ (configOf [ { _module.check = false; stray = 1; } ]) { } ]

  # Types.
  [ (map (type: merged type [ "a" "b" ]) [ lines commas envVar (separatedString "-") unspecified ]) [ "a\nb" "a,b" "a:b" "a-b" "ab" ] ]
  [ [ (merged bool [ true true ]) (merged boolByOr [ false true ]) (merged singleLineStr [ "a\n" ]) (merged float [ 1.5 ]) ] [ true true "a" 1.5 ] ]
  [ (map (type: accepts type [ (-1) 0 256 1.5 ]) [ ints.unsigned ints.positive ints.u8 ints.s8 (ints.between 0 1) number numbers.positive (numbers.between 1 2) ]) [ [ false true true false ] [ false false true false ] [ false true false false ] [ true true false false ] [ false true false false ] [ true true true true ] [ false false true true ] [ false false false true ] ] ]
  [ (map (type: accepts type [ " " "a:b" "ab" ]) [ nonEmptyStr (passwdEntry str) (strMatching "[a-z]+") (enum [ "ab" ]) ]) [ [ false true true ] [ true false true ] [ false false true ] [ false false true ] ] ]
  [ (map (type: accepts type [ "a" "/a" /a ]) [ types.path externalPath pathInStore (pathWith { absolute = false; }) ]) [ [ false true true ] [ false true false ] [ false false false ] [ true false false ] ] ]
  [ (map (type: accepts type [ package (package // { shellPath = "/sh"; }) { _type = "pkgs"; } ]) [ types.package shellPackage pkgs ]) [ [ true true false ] [ false true false ] [ false false true ] ] ]
  [ [ (luaInline.check (mkLuaInline "x")) (optionDeclaration.check (mkOption { })) (types.fileset.check ./files) ] [ true true true ] ]
  [ (map (type: merged type [ { a.b = 1; } { a.c = 2; } ]) [ attrs anything json toml (serializableValueWith { typeName = "x"; }) ]) ([ { a.c = 2; } ] ++ replicate 4 { a = { b = 1; c = 2; }; }) ]
  [ (map (of: attrNames (merged (of int) [ { a = mkIf false 1; } ])) [ attrsOf lazyAttrsOf loaOf (elemType: attrsWith { inherit elemType; lazy = true; }) ]) [ [ ] [ "a" ] [ ] [ "a" ] ] ]
  [ [ (merged (nullOr int) [ ]) (merged (nullOr lines) [ "a" "b" ]) (merged raw [ [ (mkIf false 1) ] ]) ] [ null "a\nb" [ (mkIf false 1) ] ] ]
  [ [ (merged (either int lines) [ "a" "b" ]) (merged (oneOf [ int bool str ]) [ true ]) (merged (coercedTo int toString commas) [ 1 "b" ]) ] [ "a\nb" true "1,b" ] ]
  [ [ (merged (uniq (listOf int)) [ [ 1 ] ]) (merged (types.unique { message = ""; } int) [ 1 ]) (merged (nonEmptyListOf int) [ [ 1 ] [ 2 ] ]) ] [ [ 1 ] 1 [ 1 2 ] ] ]
  [ (merged (functionTo (listOf int)) [ singleton (n: [ (n + 1) ]) ] 1) [ 1 2 ] ]
  [ (accepts (addCheck (listOf int) (list: length list == 1)) [ [ 1 ] [ ] 1 ]) [ true false false ] ]
  [ (merged (attrTag { a = mkOption { type = lines; }; b = mkOption { }; }) [ { a = "1"; } { a = "2"; } ]) { a = "1\n2"; } ]
  [ (merged (attrListOf int) [ { a = 1; b = mkBefore 2; } [ { a = 3; } ] ]) [ { b = 2; } { a = 1; } { a = 3; } ] ]
  [ (merged (attrListWith { elemType = int; asAttrs = true; }) [ { a = 1; } { a = 2; } ]) { a = [ 1 2 ]; } ]
  [ (merged (attrsOf (submodule ({ name, ... }: { options.n = declare str name; }))) [ { a = { }; b.n = "own"; } ]) { a.n = "a"; b.n = "own"; } ]
  [ (merged (submoduleWith { modules = [ log ]; specialArgs.s = "s"; }) [ ({ s, ... }: { log = [ s ]; }) ]) { log = [ "s" ]; } ]
  [ (configOf [ (merged (deferredModuleWith { staticModules = [ log ]; }) [ { log = [ "a" ]; } ./files/tree/b/c.nix ]) ]).log [ "c" "a" ] ]
  [ (catAttrs "_file" (merged deferredModule [ { } ]).imports) [ "${unknownModule}, via option x" ] ]
  [ (merged (mkOptionType { name = "sum"; merge = _: defs: foldl' add 0 (getValues defs); }) [ 1 2 ]) 3 ]
  [ (merged optionType [ (enum [ 1 ]) (enum [ 2 ]) ]).description "one of 1, 2" ]
  [ (configOf [ { options.s = declare (submodule { options.a = declare int 1; }) { }; } { options.s = mkOption { type = submodule { options.b = declare int 2; }; }; } { options.s.c = declare int 3; } ]).s { a = 1; b = 2; c = 3; } ]
  [ [ (mergeTypes (listOf int) (listOf int)).name (mergeTypes lines commas)._type (defaultTypeMerge (defaultFunctor "int") int.functor).name ] [ "listOf" "merge-error" "int" ] ]
  [ (catAttrs "description" [ (nullOr (listOf (either ints.positive port))) (attrsOf (enum [ "a" ])) (functionTo (coercedTo int toString str)) ]) [ "null or (list of (positive integer, meaning >0, or 16 bit unsigned integer; between 0 and 65535 (both inclusive)))" "attribute set of value \"a\" (singular enum)" "function that evaluates to a(n) (string or signed integer convertible to it)" ] ]
  [ [ (isOptionType int) (isType "a" (setType "a" { })) (optionDescriptionPhrase (_: false) int) (isOption (mkOption { })) ] [ true true "(signed integer)" true ] ]

  # Helpers for declaring and merging.
  [ (removeAttrs (mkPackageOption { a.b = package; } "tool" { default = [ "a" "b" ]; }) [ "type" ]) { _type = "option"; default = package; defaultText = literalExpression "pkgs.a.b"; description = "The tool package to use."; } ]
  [ (map (merge: merge [ "x" ] (defs [ [ 1 ] ])) [ mergeDefaultOption mergeOneOption mergeEqualOption (mergeUniqueOption { message = ""; }) ]) (replicate 4 [ 1 ]) ]
  [ [ (showOption [ "a" "<name>" "b.c" ]) (showFiles (getFiles (defs [ 1 2 ]))) (options.renderOptionValue (literalMD "a")).text (options.renderOptionValue [ ]).text ] [ ''a.<name>."b.c"'' "`f' and `f'" "a" "[ ]" ] ]
  [ (catAttrs "name" (optionAttrSetToDocList { inherit ((evaluate [ log ]).options) log; })) [ "log" ] ]
  [ (mergeDefinitions [ "x" ] int (defs [ (mkIf false 1) ])).optionalValue { } ]
  [ (modules.evalOptionValue [ "x" ] (mkOption { type = commas; }) (defs [ "a" "b" ])).value "a,b" ]
  [ (modules.mergeAttrDefinitionsWithPrio (optionOf (mkOption { type = attrsOf int; }) [ { a = mkDefault 1; } ])) { a = { value = 1; highestPrio = 1000; }; } ]

  # Renamed and removed options.
  [ (map (rename: let config = configOf [ notices (rename [ "old" ] [ "new" ]) { old = 5; } ]; in [ config.new config.old (length config.warnings) ]) [ mkRenamedOptionModule mkAliasOptionModule (from: to: mkRenamedOptionModuleWith { inherit from to; sinceRelease = 9999; }) ]) [ [ 5 5 1 ] [ 5 5 0 ] [ 5 5 0 ] ] ]
  [ (configOf [ notices (doRename { from = [ "old" ]; to = [ "new" ]; visible = true; warn = false; use = id; }) { old = mkDefault 5; new = 6; } ]).old 6 ]
  [ (map (given: catAttrs "assertion" (configOf [ notices (mkRemovedOptionModule [ "old" ] "") given ]).assertions) [ { } { old = 1; } ]) [ [ true ] [ false ] ] ]
  [ (map (change: (configOf [ notices (change [ "new" ] (config: toInt config.old)) { old = "7"; } ]).new) [ (mkChangedOptionModule [ "old" ]) (mkMergedOptionModule [ [ "old" ] [ "older" ] ]) ]) [ 7 7 ] ]
  [ (let source = optionOf (mkOption { }) [ (mkForce 1) ]; in map (forward: (optionOf (mkOption { }) [ (forward source) ]).highestPrio) [ mkAliasDefinitions (mkAliasAndWrapDefinitions id) (modules.mkAliasAndWrapDefsWithPriority id) (flip mkDerivedConfig id) ]) [ 100 100 50 50 ] ]
]
