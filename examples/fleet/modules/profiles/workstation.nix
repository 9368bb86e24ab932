# A machine that someone sits at. Hosts reach `base` both directly and through this.
{ config, ... }:
let
  inherit (config.flake.modules) nixos;
in
{
  flake.modules.nixos.workstation = {
    imports = [
      nixos.base
      nixos.desktop
    ];

    networking.networkmanager.enable = true;
    services.printing.enable = true;
  };
}
