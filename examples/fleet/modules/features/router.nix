{
  flake.modules.nixos.router = {
    networking.nat = {
      enable = true;
      externalInterface = "wan";
      internalInterfaces = [ "lan" ];
    };
    services.unbound.enable = true;
    networking.firewall.interfaces.lan.allowedUDPPorts = [ 53 ];
  };
}
