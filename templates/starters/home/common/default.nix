# What every home starts from.
{
  config,
  lib,
  pkgs,
  ...
}:
let
  homes = if pkgs.stdenv.hostPlatform.isDarwin then "/Users" else "/home";
in
{
  imports = [
    #if agenix
    ./agenix.nix
    #end
    ./nix.nix
    ./shell.nix
  ];

  home.homeDirectory = lib.mkDefault "${homes}/${config.home.username}";
  programs.home-manager.enable = true;
}
