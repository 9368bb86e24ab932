{ config, inputs, ... }:
let
  inherit (config.flake.modules) darwin;
in
{
  flake.darwinConfigurations.MAC = inputs.nix-darwin.lib.darwinSystem {
    modules = [ darwin.host-MAC ];
  };

  flake.modules.darwin.host-MAC = {
    imports = [
      darwin.base
      #each USER
      darwin.user-USER
      #end
    ];

    networking.hostName = "MAC";
    nixpkgs.hostPlatform = "SYSTEM";
    # Whose preferences the `system.defaults` options set.
    system.primaryUser = "OWNER";

    # The nix-darwin version this host was first set up with. Leave it when you upgrade.
    system.stateVersion = 6;
  };
}
