{ config, inputs, ... }:
let
  inherit (config.flake.modules) nixos;
in
{
  flake.nixosConfigurations.HOST = inputs.nixpkgs.lib.nixosSystem {
    modules = [ nixos.host-HOST ];
  };

  flake.modules.nixos.host-HOST = {
    imports = [
      ./_hardware.nix
      nixos.base
      #if qemu-guest
      nixos.qemu-guest
      #end
      #each USER
      nixos.user-USER
      #end
    ];

    networking.hostName = "HOST";
    nixpkgs.hostPlatform = "SYSTEM";
    boot.loader.systemd-boot.enable = true;

    # The release this host was first installed with. Leave it when you upgrade.
    system.stateVersion = "RELEASE";
  };
}
