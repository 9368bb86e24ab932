# Applies only to `nixos-rebuild build-vm`. No account has a password there, so
# the console logs in by itself.
{
  flake.modules.nixos.vm =
    { config, lib, ... }:
    let
      people = lib.attrNames (lib.filterAttrs (_: user: user.isNormalUser) config.users.users);
    in
    {
      virtualisation.vmVariant = {
        virtualisation.memorySize = 2048;
        virtualisation.cores = 2;
        services.getty.autologinUser = lib.head (people ++ [ "root" ]);
        security.sudo.wheelNeedsPassword = false;
      };
    };
}
