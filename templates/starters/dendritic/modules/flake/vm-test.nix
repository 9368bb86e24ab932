#if vm-test
# `nix flake check` boots the base profile in a virtual machine.
{ config, lib, ... }:
{
  perSystem =
    { pkgs, system, ... }:
    {
      checks = lib.optionalAttrs (lib.hasSuffix "-linux" system) {
        boot = pkgs.testers.runNixOSTest {
          name = "boot";
          nodes.machine = config.flake.modules.nixos.base;
          # The profile sets `nixpkgs.overlays`.
          node.pkgsReadOnly = false;
          testScript = ''
            machine.wait_for_unit("multi-user.target")
            machine.wait_for_open_port(22)
            machine.succeed("systemctl is-active nix-gc.timer")
            machine.succeed("nix config show experimental-features | grep flakes")
          '';
        };
      };
    };
}
#end
