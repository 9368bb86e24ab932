# What homes on HOST have that others do not.
{
  # Unless it runs NixOS, this lets the desktop find programs from Nix:
  #   targets.genericLinux.enable = true;
}
