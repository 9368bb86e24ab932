#if darwin
# What every Mac starts from.
{ inputs, ... }:
{
  imports = [
    inputs.home-manager.darwinModules.home-manager
    #if agenix
    inputs.agenix.darwinModules.default
    ../agenix.nix
    #end
    ../home-manager.nix
    ../nix.nix
  ];
}
#end
