# `nix fmt` and `nix develop`.
{
  perSystem =
    { pkgs, ... }:
    {
      formatter = pkgs.nixfmt-tree.override { nixfmtPackage = pkgs.nixfmt-rs; };

      devShells.default = pkgs.mkShellNoCC {
        packages = [
          pkgs.git
          pkgs.home-manager
          pkgs.nixd
        ];
      };
    };
}
