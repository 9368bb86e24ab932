# What every home starts from.
{ lib, pkgs, ... }:
{
  programs.bash.enable = true;
  programs.git.enable = true;
  programs.zsh.enable = lib.mkDefault pkgs.stdenv.hostPlatform.isDarwin;
  home.packages = [ pkgs.ripgrep ];
}
