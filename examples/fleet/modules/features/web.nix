{
  flake.modules.nixos.web =
    { config, lib, ... }:
    {
      services.nginx = {
        enable = true;
        virtualHosts.${config.networking.domain}.root = "/srv/www";
      };
      networking.firewall.allowedTCPPorts = lib.mkIf config.services.nginx.enable [
        80
        443
      ];
    };
}
