# One overlay for hosts, standalone homes and the development shell.
{ config, inputs, ... }:
let
  overlays = [ config.flake.overlays.default ];
in
{
  systems = [
    "x86_64-linux"
    "aarch64-linux"
    "aarch64-darwin"
  ];

  flake.overlays.default = final: prev: {
    # Your own packages, and changes to those of nixpkgs. For example:
    #   my-tool = final.callPackage ./_my-tool.nix { };
    #   btop = prev.btop.override { rocmSupport = true; };
  };

  flake.modules.generic.nixpkgs = {
    nixpkgs = { inherit overlays; };
  };

  perSystem =
    { system, ... }:
    {
      _module.args.pkgs = import inputs.nixpkgs { inherit system overlays; };
    };
}
