{ config, ... }:
{
  flake.modules.nixos.desktop = {
    programs.niri.enable = true;
    services.pipewire.enable = true;
    home-manager.sharedModules = [ config.flake.modules.homeManager.desktop ];
  };

  flake.modules.homeManager.desktop = {
    programs.kitty.enable = true;
    programs.kitty.settings.scrollback_lines = 5000;
  };
}
