#if darwin
{
  users.users.USER.home = "/Users/USER";
  home-manager.users.USER = ./home.nix;
}
#end
