# What every host and every home starts from.
{ config, ... }:
let
  inherit (config.flake.modules) generic homeManager nixos;
in
{
  flake.modules.nixos.base =
    { lib, ... }:
    {
      imports = [
        generic.nixpkgs
        nixos.home-manager
        nixos.nix
        #if agenix
        nixos.secrets
        #end
        nixos.shell
        nixos.ssh
        nixos.vm
      ];

      networking.networkmanager.enable = lib.mkDefault true;
      time.timeZone = lib.mkDefault "UTC";
    };

  flake.modules.homeManager.base = {
    #if agenix
    imports = [
      homeManager.secrets
      homeManager.shell
    ];
    #else
    imports = [ homeManager.shell ];
    #end

    programs.home-manager.enable = true;
  };
}
