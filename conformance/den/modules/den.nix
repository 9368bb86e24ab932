{ inputs, lib, ... }:
{
  imports = [ inputs.den.flakeModule ];
  systems = [ "x86_64-linux" ];

  den.hosts.x86_64-linux.laptop.users.ada = { };
  den.homes.x86_64-linux.ada = { };

  den.schema.user.classes = lib.mkDefault [ "homeManager" ];
  den.default.nixos.system.stateVersion = "25.05";
}
