#if darwin
# What every Mac starts from.
{
  config,
  inputs,
  lib,
  ...
}:
{
  # Declared, so that each Mac can have its own file.
  options.flake.darwinConfigurations = lib.mkOption {
    type = with lib.types; lazyAttrsOf raw;
    default = { };
    description = "nix-darwin configurations.";
  };

  config.flake.modules.darwin.base = {
    imports = [
      inputs.home-manager.darwinModules.home-manager
      config.flake.modules.generic.nixpkgs
      #if agenix
      config.flake.modules.darwin.secrets
      #end
    ];

    home-manager = {
      useGlobalPkgs = true;
      useUserPackages = true;
      backupFileExtension = "backup";
    };

    # With Determinate Nix, which manages itself, set `nix.enable = false` in place of these.
    nix.settings.experimental-features = [
      "nix-command"
      "flakes"
    ];
    nix.gc = {
      automatic = lib.mkDefault true;
      options = lib.mkDefault "--delete-older-than 30d";
    };
  };
}
#end
