# What every NixOS host starts from.
{
  inputs,
  lib,
  pkgs,
  ...
}:
{
  imports = [
    inputs.home-manager.nixosModules.home-manager
    #if agenix
    inputs.agenix.nixosModules.default
    ./agenix.nix
    #end
    ./home-manager.nix
    ./nix.nix
    ./ssh.nix
    ./vm.nix
  ];

  environment.systemPackages = [ pkgs.git ];
  networking.networkmanager.enable = lib.mkDefault true;
  time.timeZone = lib.mkDefault "UTC";
}
