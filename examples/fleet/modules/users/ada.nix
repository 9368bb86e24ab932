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
  flake.modules.homeManager.user-ada = {
    imports = [ homeManager.base ];

    # The release this home was first set up with. Leave it when you upgrade.
    home.stateVersion = "26.05";
  };

  # The account has no password until you set one with `passwd`.
  flake.modules.nixos.user-ada = {
    imports = [ nixos.home-manager ];

    users.users.ada = {
      isNormalUser = true;
      extraGroups = [ "wheel" ];
    };
    home-manager.users.ada = homeManager.user-ada;
  };

  # The same home, for a machine that this flake does not manage.
  flake.homeConfigurations.ada = withSystem "x86_64-linux" (
    { pkgs, ... }:
    inputs.home-manager.lib.homeManagerConfiguration {
      inherit pkgs;
      modules = [
        homeManager.user-ada
        {
          home.username = "ada";
          home.homeDirectory = "/home/ada";
        }
      ];
    }
  );
}
