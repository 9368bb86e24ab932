{ config, inputs, ... }:
let
  inherit (config.flake.modules) nixos;
in
{
  flake.nixosConfigurations.gateway = inputs.nixpkgs.lib.nixosSystem {
    modules = [ nixos.host-gateway ];
  };

  flake.modules.nixos.host-gateway = {
    imports = [
      ./_hardware.nix
      nixos.base
      nixos.router
      nixos.user-ada
    ];

    networking.hostName = "gateway";
    nixpkgs.hostPlatform = "x86_64-linux";
    boot.loader.systemd-boot.enable = true;

    # The release this host was first installed with. Leave it when you upgrade.
    system.stateVersion = "26.05";
  };
}
