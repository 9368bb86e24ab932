# What every host and every home starts from.
{ config, inputs, ... }:
let
  inherit (config.flake.modules) generic homeManager nixos;
in
{
  flake.modules.nixos.base =
    { lib, ... }:
    {
      imports = [
        inputs.site.nixosModules.default
        generic.nixpkgs
        nixos.home-manager
        nixos.nix
        nixos.shell
        nixos.ssh
        nixos.vm
      ];

      time.timeZone = lib.mkDefault "UTC";
    };

  flake.modules.homeManager.base = {
    imports = [ homeManager.shell ];

    programs.home-manager.enable = true;
  };
}
