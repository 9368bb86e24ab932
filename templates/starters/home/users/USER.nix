{
  home.username = "USER";

  # The release this home was first set up with. Leave it when you upgrade.
  home.stateVersion = "RELEASE";
}
