# Only one file may set an output that is not declared. Declared, it merges.
{ lib, ... }:
{
  options.flake.homeConfigurations = lib.mkOption {
    type = with lib.types; lazyAttrsOf raw;
    default = { };
    description = "Standalone Home Manager configurations.";
  };
}
