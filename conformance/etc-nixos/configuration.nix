# A machine that was installed without flakes, for `dendra add host --from`.
{ pkgs, ... }:
{
  imports = [ ./hardware-configuration.nix ];

  boot.loader.grub.device = "/dev/sda";
  networking.hostName = "nixos";
  time.timeZone = "Europe/Lisbon";
  environment.systemPackages = [ pkgs.htop ];
  environment.etc."motd".source = ./files/motd;

  users.users.carol.isNormalUser = true;

  system.stateVersion = "22.11";
}
