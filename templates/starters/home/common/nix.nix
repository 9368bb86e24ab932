{ lib, pkgs, ... }:
{
  nix = {
    # Checks the settings below. It is not installed.
    package = lib.mkDefault pkgs.nix;
    # `extra-` keeps the features that the system's nix.conf turns on.
    settings.extra-experimental-features = [
      "nix-command"
      "flakes"
    ];
    gc.automatic = lib.mkDefault true;
    gc.options = lib.mkDefault "--delete-older-than 30d";
  };
}
