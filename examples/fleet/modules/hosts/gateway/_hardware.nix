# A placeholder: enough to evaluate the host and run it as a virtual machine.
# Before you install, replace this whole file with what the machine prints for
#
#   nixos-generate-config --show-hardware-config
{ lib, ... }:
{
  # Shows in the boot menu, and makes `dendra check` remind you.
  system.nixos.tags = [ "placeholder-hardware" ];

  fileSystems."/" = {
    device = lib.mkDefault "/dev/disk/by-label/nixos";
    fsType = lib.mkDefault "ext4";
  };
}
