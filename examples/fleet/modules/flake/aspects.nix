# Aspects live in `flake.modules.<class>.<name>`, and any file may add to any of them.
#
# flake-parts ships this option too, but gives its modules no key. An aspect that a
# host reaches by two routes then loads twice, doubling its lists. With a key it
# loads once.
{ lib, moduleLocation, ... }:
let
  identify =
    class: name: module:
    let
      key = "${toString moduleLocation}#modules.${class}.${name}";
    in
    # A function, so that submodule options also take it for a whole module.
    _: {
      inherit key;
      _file = key;
      _class = if class == "generic" then null else class;
      imports = [ module ];
    };
in
{
  options.flake.modules = lib.mkOption {
    type = with lib.types; lazyAttrsOf (lazyAttrsOf deferredModule);
    default = { };
    apply = lib.mapAttrs (class: lib.mapAttrs (identify class));
    description = "Aspects by class and name. Those of class `generic` fit any configuration.";
  };
}
