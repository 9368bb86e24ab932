#if vm-test
# `nix flake check` boots what all hosts share in a virtual machine.
{ inputs }:
{
  name = "boot";
  nodes.machine = ../common;
  node.specialArgs = { inherit inputs; };
  # The modules set `nixpkgs.overlays`.
  node.pkgsReadOnly = false;
  testScript = ''
    machine.wait_for_unit("multi-user.target")
    machine.wait_for_open_port(22)
    machine.succeed("systemctl is-active nix-gc.timer")
    machine.succeed("nix config show experimental-features | grep flakes")
  '';
}
#end
