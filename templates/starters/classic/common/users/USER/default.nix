{
  # The account has no password until you set one with `passwd`.
  users.users.USER = {
    isNormalUser = true;
    extraGroups = [ "wheel" ];
  };
  home-manager.users.USER = ./home.nix;
}
