{
  config,
  inputs,
  withSystem,
  ...
}:
let
  inherit (config.flake.modules) homeManager nixos;
in
{
  flake.modules.homeManager.user-USER = {
    imports = [ homeManager.base ];

    # The release this home was first set up with. Leave it when you upgrade.
    home.stateVersion = "RELEASE";
  };

  # The account has no password until you set one with `passwd`.
  flake.modules.nixos.user-USER = {
    imports = [ nixos.home-manager ];

    users.users.USER = {
      isNormalUser = true;
      extraGroups = [ "wheel" ];
    };
    home-manager.users.USER = homeManager.user-USER;
  };
  #if darwin

  flake.modules.darwin.user-USER = {
    users.users.USER.home = "/Users/USER";
    home-manager.users.USER = homeManager.user-USER;
  };
  #end

  # The same home, for a machine that this flake does not manage.
  flake.homeConfigurations.USER = withSystem "SYSTEM" (
    { pkgs, ... }:
    inputs.home-manager.lib.homeManagerConfiguration {
      inherit pkgs;
      modules = [
        homeManager.user-USER
        {
          home.username = "USER";
          home.homeDirectory = "HOMES/USER";
        }
      ];
    }
  );
}
