{ config, inputs, ... }:
let
  inherit (config.flake.modules) nixos;
in
{
  flake.nixosConfigurations.laptop = inputs.nixpkgs.lib.nixosSystem {
    modules = [ nixos.host-laptop ];
  };

  flake.modules.nixos.host-laptop = {
    imports = [
      ./_hardware.nix
      nixos.base
      nixos.user-ada
      nixos.workstation
    ];

    networking.hostName = "laptop";
    nixpkgs.hostPlatform = "x86_64-linux";
    boot.loader.systemd-boot.enable = true;
    time.timeZone = "Europe/Oslo";

    # The release this host was first installed with. Leave it when you upgrade.
    system.stateVersion = "26.05";
  };
}
