{
  imports = [
    ../../common/darwin
    #each USER
    ../../common/users/USER/darwin.nix
    #end
  ];

  networking.hostName = "MAC";
  nixpkgs.hostPlatform = "SYSTEM";
  # Whose preferences the `system.defaults` options set.
  system.primaryUser = "OWNER";

  # The nix-darwin version this host was first set up with. Leave it when you upgrade.
  system.stateVersion = 6;
}
