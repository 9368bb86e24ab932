# One feature, both sides: what the system provides, and what each home does.
{
  flake.modules.nixos.shell =
    { pkgs, ... }:
    {
      environment.systemPackages = [ pkgs.git ];
    };

  flake.modules.homeManager.shell =
    { lib, pkgs, ... }:
    {
      programs.bash.enable = true;
      programs.git.enable = true;
      programs.zsh.enable = lib.mkDefault pkgs.stdenv.hostPlatform.isDarwin;
      home.packages = [ pkgs.ripgrep ];
    };
}
