# For NixOS and nix-darwin alike.
{ inputs, lib, ... }:
{
  nixpkgs.overlays = [ inputs.self.overlays.default ];

  nix.settings.experimental-features = [
    "nix-command"
    "flakes"
  ];
  nix.optimise.automatic = lib.mkDefault true;
  nix.gc = {
    automatic = lib.mkDefault true;
    options = lib.mkDefault "--delete-older-than 30d";
  };
}
