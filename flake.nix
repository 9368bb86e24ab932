{
  description = "Lock, inspect, scaffold and switch Nix flakes and dendritic configurations";

  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { nixpkgs, ... }:
    let
      systems = [
        "x86_64-linux"
        "aarch64-linux"
        "aarch64-darwin"
      ];
      forEachSystem = make: nixpkgs.lib.genAttrs systems (system: make nixpkgs.legacyPackages.${system});
    in
    {
      packages = forEachSystem (pkgs: {
        default = pkgs.callPackage ./package.nix { };
      });

      overlays.default = final: _: { dendra = final.callPackage ./package.nix { }; };

      devShells = forEachSystem (pkgs: {
        default = pkgs.mkShellNoCC { packages = [ pkgs.nodejs ]; };
      });
    };
}
