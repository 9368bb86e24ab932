{
  imports = [
    ./hardware-configuration.nix
    ../../common
    #if qemu-guest
    ../../common/qemu-guest.nix
    #end
    #each USER
    ../../common/users/USER
    #end
  ];

  networking.hostName = "HOST";
  nixpkgs.hostPlatform = "SYSTEM";
  boot.loader.systemd-boot.enable = true;

  # The release this host was first installed with. Leave it when you upgrade.
  system.stateVersion = "RELEASE";
}
