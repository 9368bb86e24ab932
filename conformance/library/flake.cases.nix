# flake-parts and import-tree.
{ nixpkgs, flake-parts, home-manager, import-tree, ... }:
let
  inherit (nixpkgs) lib;
  inherit (lib) mkOption types;
  inherit (flake-parts) flakeModules;
  package = name: { type = "derivation"; inherit name; outPath = "/${name}"; meta.mainProgram = name; };
  other = { _type = "flake"; packages.x86_64-linux.tool = package "tool"; };
  flakeOf =
    module:
    let
      inputs = { inherit self nixpkgs other; };
      self = flake-parts.lib.mkFlake { inherit inputs; } { imports = [ module ]; systems = [ "x86_64-linux" ]; } // { outPath = "/flake"; inputs = removeAttrs inputs [ "self" ]; };
    in
    self;
  log.options.log = mkOption { type = types.listOf types.str; default = [ ]; };
  logOf = module: (lib.evalModules { modules = [ log module ]; }).config.log;
  tree = import-tree.withLib lib;
  found = tree: map (lib.path.removePrefix ./files/tree) (tree.leafs ./files/tree);
in
[
  [ (lib.attrNames (flakeOf { })) [ "apps" "checks" "devShells" "formatter" "inputs" "legacyPackages" "nixosConfigurations" "nixosModules" "outPath" "overlays" "packages" ] ]
  [ (lib.getAttrs [ "formatter" "packages" "custom" ] (flakeOf { flake.custom = 1; })) { formatter = { }; packages.x86_64-linux = { }; custom = 1; } ]
  [ (flakeOf { systems = [ "aarch64-linux" ]; perSystem = { system, ... }: { formatter = package system; }; }).formatter { aarch64-linux = package "aarch64-linux"; x86_64-linux = package "x86_64-linux"; } ]
  [ (flakeOf { perSystem = { inputs', self', ... }: { packages.a = inputs'.other.packages.tool; apps.b.program = self'.packages.a; }; }).apps.x86_64-linux.b { type = "app"; program = "/tool/bin/tool"; meta = { }; } ]
  [ (flakeOf ({ withSystem, ... }: { flake.x = withSystem "aarch64-darwin" ({ system, config, ... }: [ system config.checks ]); })).x [ "aarch64-darwin" { } ] ]
  [ (flakeOf ({ getSystem, ... }: { perSystem.legacyPackages.n = 1; flake.x = (getSystem "x86_64-linux").legacyPackages; })).x { n = 1; } ]
  [ (logOf { imports = [ (flakeOf ({ moduleWithSystem, ... }: { flake.nixosModules.m = moduleWithSystem ({ system }: { log = [ system ]; }); })).nixosModules.m ]; _module.args.system = "riscv64-linux"; }) [ "riscv64-linux" ] ]
  [ (removeAttrs (flakeOf { flake.nixosModules.m = { }; }).nixosModules.m [ "imports" ]) { _class = "nixos"; _file = "/flake/flake.nix#nixosModules.m"; } ]
  [ ((flakeOf { flake.overlays.o = final: prev: { n = prev.n + 1; }; }).overlays.o { } { n = 1; }) { n = 2; } ]
  [ (flakeOf { debug = true; }).debug.systems [ "x86_64-linux" ] ]

  [ (logOf (flakeOf { imports = [ flakeModules.modules flakeModules.modules { flake.modules.nixos.a.log = [ "1" ]; } ]; flake.modules.nixos.a = _: { log = [ "2" ]; }; }).modules.nixos.a) [ "1" "2" ] ]
  [ (removeAttrs ((flakeOf { imports = [ flakeModules.modules ]; flake.modules.nixos."2nd" = { }; }).modules.nixos."2nd" { }) [ "imports" ]) { _class = "nixos"; _file = ''/flake/flake.nix#modules.nixos."2nd"''; } ]
  [ (flakeOf { imports = [ flakeModules.flakeModules ]; flake.flakeModule = { }; }).flakeModules.default.key "/flake/flake.nix#flakeModules.default" ]
  [ ((flakeOf { imports = [ flakeModules.easyOverlay ]; perSystem = { pkgs, ... }: { overlayAttrs.n = pkgs.n + 1; }; }).overlays.default { } { n = 1; stdenv.hostPlatform.system = "x86_64-linux"; }) { n = 2; } ]
  [ (flakeOf { imports = [ flakeModules.partitions ]; partitionedAttrs.x = "dev"; partitions.dev = { extraInputs.more = 5; module = { inputs, ... }: { flake.x = inputs.more; }; }; }).x 5 ]
  [ (flakeOf { imports = [ flakeModules.bundlers ]; perSystem.bundlers.b = package; }).bundlers.x86_64-linux.b.__functionArgs { } ]
  [ (flakeOf { imports = [ home-manager.flakeModules.home-manager { flake.homeConfigurations.a = 1; } ]; flake.homeConfigurations.b = 2; }).homeConfigurations { a = 1; b = 2; } ]
  [ (flakeOf { transposition.n.adHoc = true; perSystem.n = 1; }).n { x86_64-linux = 1; } ]
  [ (flakeOf { imports = [ (flake-parts.lib.mkTransposedPerSystemModule { name = "n"; option = mkOption { type = types.int; default = 1; }; file = "f"; }) ]; }).n { x86_64-linux = 1; } ]
  [ (flakeOf ({ flake-parts-lib, config, ... }: { options.perSystem = flake-parts-lib.mkPerSystemOption log; options.flake = flake-parts-lib.mkSubmoduleOptions log.options; config.flake.log = config.allSystems.x86_64-linux.log; config.perSystem.log = [ "a" ]; })).log [ "a" ] ]
  [ (lib.getAttrs [ "x" ] (flakeOf (flake-parts.lib.importAndPublish "m" { flake.x = 1; }))) { x = 1; } ]
  [ (logOf (flake-parts.lib.importApply ./files/tree/_applied.nix "given")) [ "given" ] ]

  [ (lib.nixosSystem { system = "x86_64-linux"; modules = [ { networking.hostName = "box"; } ]; }).config.networking.hostName "box" ]

  [ (found tree) [ "./a.nix" "./b/c.nix" "./b.nix" ] ]
  [ (logOf (import-tree ./files/tree)) [ "b" "c" "a" ] ]
  [ (logOf (import-tree [ ./files/tree/b.nix [ { outPath = ./files/tree/b; } { log = [ "inline" ]; } ] ])) [ "inline" "c" "b" ] ]
  [ (logOf (import-tree.addPath ./files/tree/b)) [ "c" ] ]
  [ (logOf (import-tree (import-tree.addPath ./files/tree/b))) [ "c" ] ]
  [ (tree.leafs ./files/tree/_hidden) [ ./files/tree/_hidden/d.nix ] ]
  [ (tree.leafs (toString ./files/tree/b)) [ (toString ./files/tree/b/c.nix) ] ]
  [ (map found [ (tree.filter (lib.hasPrefix "/b")) (tree.filterNot (lib.hasPrefix "/b")) ]) [ [ "./b/c.nix" "./b.nix" ] [ "./a.nix" ] ] ]
  [ (found ((tree.match "/b.*").matchNot ".*c\\.nix")) [ "./b.nix" ] ]
  [ (found (tree.initFilter (lib.hasSuffix ".txt"))) [ "./notes.txt" ] ]
  [ (((tree.map baseNameOf).map lib.toUpper).leafs ./files/tree/b) [ "C.NIX" ] ]
  [ (tree.pipeTo lib.length ./files/tree) 3 ]
  [ ((tree.addPath ./files/tree/b).addPath ./files/tree/a.nix).files [ ./files/tree/b/c.nix ./files/tree/a.nix ] ]
  [ (logOf (import-tree.addPath ./files/tree/b).result) [ "c" ] ]
  [ (((import-tree.addAPI { inner = self: self.addPath ./files/tree/b; }).withLib lib).inner.files) [ ./files/tree/b/c.nix ] ]
  [ ((tree.addPath ./files/tree).new.withLib lib).files [ ] ]
]
