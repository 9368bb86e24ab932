{ config, inputs, ... }:
let
  inherit (config.flake.modules) nixos;
in
{
  flake.nixosConfigurations.server = inputs.nixpkgs.lib.nixosSystem {
    modules = [ nixos.host-server ];
  };

  flake.modules.nixos.host-server = {
    imports = [
      ./_hardware.nix
      nixos.base
      nixos.user-ada
      nixos.user-grace
      nixos.web
    ];

    networking.hostName = "server";
    nixpkgs.hostPlatform = "x86_64-linux";
    boot.loader.systemd-boot.enable = true;

    # The release this host was first installed with. Leave it when you upgrade.
    system.stateVersion = "26.05";
  };
}
