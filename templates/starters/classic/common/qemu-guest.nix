#if qemu-guest
# For a host that runs under QEMU: libvirt, Proxmox or UTM.
{ modulesPath, ... }:
{
  imports = [ (modulesPath + "/profiles/qemu-guest.nix") ];

  services.qemuGuest.enable = true;
  # A shared clipboard, and a display that follows the window.
  services.spice-vdagentd.enable = true;

  # The folder that the hypervisor exports under the mount tag `share`.
  fileSystems."/mnt/share" = {
    device = "share";
    fsType = "9p";
    options = [
      "trans=virtio"
      "version=9p2000.L"
      "nofail"
    ];
  };
}
#end
