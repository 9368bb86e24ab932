# Strings, generators, paths, files and packages.
{ nixpkgs, ... }:
with nixpkgs.lib;
let
  package = { type = "derivation"; name = "tool-1.2"; outPath = "/out"; bin = "/bin-out"; dev = "/dev-out"; meta.mainProgram = "run"; };
  tagged = substring 0 0 (builtins.toFile "note" "") + "a-b";
  relative = map (path.removePrefix ./files);
  recipe = { a, b ? 2 }: { sum = a + b; };
in
[
  [ [ (join "," [ "a" package ]) (concatStrings [ "a" "b" ]) (concatMapStrings toString [ 1 2 ]) ] [ "a,/out" "ab" "12" ] ]
  [ [ (concatImapStrings (i: s: s + toString i) [ "a" "b" ]) (concatImapStringsSep "-" (i: _: toString i) [ 0 0 ]) ] [ "a1b2" "1-2" ] ]
  [ [ (concatMapStringsSep "-" toUpper [ "a" "b" ]) (concatMapAttrsStringSep ";" (k: v: k + v) { a = "1"; b = "2"; }) ] [ "A-B" "a1;b2" ] ]
  [ [ (concatLines [ "a" "b" ]) (concatLines [ ]) (intersperse 0 [ 1 2 ]) (optionalString false 1) ] [ "a\nb\n" "" [ 1 0 2 ] "" ] ]
  [ [ (stringToCharacters "ab") (stringAsChars (c: c + c) "ab") (strings.replicate 2 "ab") (replaceString "a" "o" "aba") ] [ [ "a" "b" ] "aabb" "abab" "obo" ] ]
  [ (map hasContext [ (addContextFrom tagged "x") (toUpper tagged) (removePrefix "a" tagged) (head (splitString "-" tagged)) (escapeShellArg tagged) (trim tagged) ]) [ true true true true true false ] ]
  [ (map (f: f "b." "ab.") [ hasPrefix hasSuffix hasInfix removePrefix removeSuffix ]) [ false true true "ab." "a" ] ]
  [ [ (trim " \n a b\t") (trimWith { start = true; } " a ") (trim " ") ] [ "a b" "a " "" ] ]
  [ [ (strings.commonPrefixLength "abc" "abd") (strings.commonSuffixLength "abc" "c") ] [ 2 1 ] ]
  [ [ (escape [ "(" ] "f(x)") (strings.escapeC [ " " ] "a b") (escapeURL "a b/~") (escapeRegex "a.b]") ] [ "f\\(x)" "a\\x20b" "a%20b%2F~" "a\\.b]" ] ]
  [ [ (escapeXML "<'&>") (strings.escapeNixString "\${a}\n") (strings.escapeNixIdentifier "2nd") ] [ "&lt;&apos;&amp;&gt;" "\"\\\${a}\\n\"" "\"2nd\"" ] ]
  [ (escapeShellArgs [ "a" "" "it's" 1 "é" ]) "a '' 'it'\\''s' 1 'é'" ]
  [ [ (isValidPosixName "1a") (toShellVar "a" [ "b c" ]) (toShellVars { a.b = 1; c = ""; }) ] [ false "declare -a a=('b c')" "declare -A a=([b]=1)\nc=''" ] ]
  [ [ (strings.sanitizeDerivationName "..a b/c") (strings.normalizePath "/a//b") ] [ "a-b-c" "/a/b" ] ]
  [ [ (toUpper "aé") (toLower "AÉ") (toSentenceCase "aB") (toCamelCase "a-bC_DE") (head lowerChars) (last upperChars) ] [ "Aé" "aÉ" "Ab" "aBCDe" "a" "Z" ] ]
  [ [ (toInt " -12\n") (toIntBase10 "007") (strings.charToInt "a") (strings.floatToString 1.5) ] [ (-12) 7 97 "1.500000" ] ]
  [ [ (fixedWidthString 3 "." "a") (fixedWidthNumber 3 7) ] [ "..a" "007" ] ]
  [ [ (isStringLike package) (isStringLike 1) (strings.isConvertibleWithToString [ 1 null ]) (strings.isConvertibleWithToString [ { } ]) ] [ true false true false ] ]
  [ [ (splitString "." "a..b") (splitString "" "ab") (splitStringBy (_: c: c == "B") true "aBc") ] [ [ "a" "" "b" ] [ "" "a" "b" "" ] [ "a" "Bc" ] ] ]
  [ [ (strings.levenshtein "kitten" "sitting") (strings.levenshteinAtMost 1 "ab" "ba") ] [ 3 false ] ]
  [ [ (versionOlder "1.9" "1.10") (versionAtLeast "1" "1") (getName package) (getVersion "a-2.0") ] [ true true "tool" "2.0" ] ]
  [ (map (f: f "1.2.3-rc") (with versions; [ major minor patch majorMinor (pad 4) ])) [ "1" "2" "3" "1.2" "1.2.3.0-rc" ] ]
  [ [ fakeHash (stringLength fakeSha256) ] [ "sha256-AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=" 64 ] ]

  [ (map (generators.mkValueStringDefault { }) [ 1 true null "a" ]) [ "1" "true" "null" "a" ] ]
  [ (generators.mkKeyValueDefault { } ":" "a:b" 1) "a\\:b:1" ]
  [ (generators.toKeyValue { listsAsDuplicateKeys = true; indent = " "; } { a = [ 1 2 ]; }) " a=1\n a=2\n" ]
  [ (generators.toINI { } { "a]".x = 1; b = { }; }) "[a\\]]\nx=1\n\n[b]\n" ]
  [ (generators.toINIWithGlobalSection { } { globalSection.g = 1; sections.s.x = 2; }) "g=1\n\n[s]\nx=2\n" ]
  [ (generators.toGitINI { url."a.b".insteadOf = [ "x" "y" ]; user.name = "A\"B"; }) "[url \"a.b\"]\n\tinsteadOf = \"x\"\n\tinsteadOf = \"y\"\n\n[user]\n\tname = \"A\\\"B\"\n" ]
  [ (generators.toPretty { } { a = [ 1.5 "x\ny" ]; f = { b ? 1 }: b; p = package; }) "{\n  a = [\n    1.5\n    ''\n      x\n      y''\n  ];\n  f = <function, args: {b?}>;\n  p = <derivation tool-1.2>;\n}" ]
  [ (generators.toLua { multiline = false; } { a = [ null (mkLuaInline "f()") ]; }) ''{ ["a"] = { nil, (f()) } }'' ]
  [ (generators.toYAML { } { a = 1; }) ''{"a":1}'' ]
  [ [ (cli.toCommandLineGNU { } { v = true; q = false; id = [ 1 2 ]; }) (cli.toCommandLineShellGNU { } { n = "a b"; }) ] [ [ "--id=1" "--id=2" "-v" ] "'-na b'" ] ]
  [ (map (f: f (name: { option = "-${name}"; sep = null; explicitBool = true; }) { a = false; }) [ cli.toCommandLine cli.toCommandLineShell ]) [ [ "-a" "false" ] "-a false" ] ]
  [ (with gvariant; map toString [ (mkTuple [ (mkInt32 1) (mkUchar 2) "it's" [ true ] ]) (mkDictionaryEntry "k" (mkVariant 1.5)) (mkEmptyArray (type.maybeOf type.string)) ]) [ "@(iysab) (1,@y 2,'it\\'s',@ab [true])" "@{sv} {'k',<1.500000>}" "@ams []" ] ]
  [ (with gvariant; map (make: toString (make 1)) [ mkInt16 mkUint16 mkUint32 mkInt64 mkUint64 mkDouble (mkMaybe "i") ]) [ "@n 1" "@q 1" "@u 1" "@x 1" "@t 1" "1" "just 1" ] ]
  [ (with gvariant; [ (toString (mkNothing "s")) (mkJust (mkString "a")).type (mkArray [ (mkBoolean true) ]).type (isGVariant (mkValue "a")) ]) [ "@ms nothing" "ms" "ab" true ] ]

  [ [ (pathType ./files) (pathIsDirectory ./nowhere) (pathIsRegularFile ./files/data.json) (fileContents ./files/data.toml) ] [ "directory" false true "port = 2" ] ]
  [ (relative (filesystem.listFilesRecursive ./files/packages)) [ "./packages/one.nix" "./packages/two/package.nix" ] ]
  [ (filesystem.resolveDefaultNix ./files) ./files/default.nix ]
  [ (packagesFromDirectoryRecursive { callPackage = file: _: import file; directory = ./files/packages; }) { one = 1; two = 2; } ]
  [ [ (path.append /a "b/./c") (path.hasPrefix /a /ab) (path.splitRoot /a/b).subpath (path.hasStorePathPrefix /nix/store) ] [ /a/b/c false "./a/b" false ] ]
  [ (with path.subpath; [ (isValid "../a") (components "./a//b") (normalise "a/.") (join [ "a" "./b" ]) ]) [ false [ "a" "b" ] "./a" "./a/b" ] ]
  [ (with fileset; relative (toList (difference (fileFilter (file: file.hasExt "nix") ./files) (union ./files/tree ./files/packages/two)))) [ "./packages/one.nix" ] ]
  [ (with fileset; relative (toList (intersection (unions [ empty (maybeMissing ./nowhere) ./files ]) ./files/data.json))) [ "./data.json" ] ]
  [ (map fileset.isFileset [ ./files "files" ]) [ true false ] ]
  [ (baseNameOf (fileset.toSource { root = ./files; fileset = ./files/data.json; }).outPath) (baseNameOf (builtins.path { name = "source"; path = ./files; filter = file: _: hasSuffix ".json" file; })) ]

  [ (map (f: toString (f package)) [ getBin getLib getDev getMan getStatic getInclude (getOutput "dev") (getFirstOutput [ "x" "bin" ]) ]) [ "/bin-out" "/out" "/dev-out" "/out" "/out" "/dev-out" "/dev-out" "/bin-out" ] ]
  [ (map (f: f [ package null ]) [ makeBinPath makeLibraryPath makeIncludePath (makeSearchPath "x") (makeSearchPathOutput "dev" "y") ]) [ "/bin-out/bin" "/out/lib" "/dev-out/include" "/out/x" "/dev-out/y" ] ]
  [ [ (getExe package) (getExe' package "other") (setName "x" package).name ] [ "/bin-out/bin/run" "/bin-out/bin/other" "x" ] ]
  [ (map (f: (f package).meta.priority) [ lowPrio hiPrio (setPrio meta.defaultPriority) (addMetaAttrs { priority = 1; }) ]) [ 10 (-10) 5 1 ] ]
  [ [ (isStorePath "${builtins.storeDir}/a") (isStorePath "${builtins.storeDir}/a/b") (toDerivation /nowhere).outputs ] [ true false [ "out" ] ] ]
  [ ((makeOverridable recipe { a = 1; }).override (old: { b = old.a; })).sum 2 ]
  [ (callPackageWith { a = 1; b = 5; c = 0; } recipe { b = 3; }).sum 4 ]
  [ ((makeScope callPackageWith (self: { a = 1; p = self.callPackage recipe { }; })).overrideScope (_: _: { a = 10; })).p.sum 12 ]
]
