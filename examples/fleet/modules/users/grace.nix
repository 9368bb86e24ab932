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
  flake.modules.homeManager.user-grace = {
    imports = [ homeManager.base ];

    # The release this home was first set up with. Leave it when you upgrade.
    home.stateVersion = "26.05";
  };

  # The account has no password until you set one with `passwd`.
  flake.modules.nixos.user-grace = {
    imports = [ nixos.home-manager ];

    users.users.grace = {
      isNormalUser = true;
    };
    home-manager.users.grace = homeManager.user-grace;
  };

  # The same home, for a machine that this flake does not manage.
  flake.homeConfigurations.grace = withSystem "aarch64-darwin" (
    { pkgs, ... }:
    inputs.home-manager.lib.homeManagerConfiguration {
      inherit pkgs;
      modules = [
        homeManager.user-grace
        {
          home.username = "grace";
          home.homeDirectory = "/Users/grace";
        }
      ];
    }
  );
}
