{
  description = "Machines, each a folder under hosts/";

  inputs = {
    nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";
    home-manager = {
      url = "github:nix-community/home-manager";
      inputs.nixpkgs.follows = "nixpkgs";
    };
    #if darwin
    nix-darwin = {
      url = "github:nix-darwin/nix-darwin";
      inputs.nixpkgs.follows = "nixpkgs";
    };
    #end
    #if agenix
    agenix = {
      url = "github:ryantm/agenix";
      inputs.nixpkgs.follows = "nixpkgs";
      inputs.home-manager.follows = "home-manager";
      # Only agenix's own tests use this input.
      inputs.darwin.follows = "";
    };
    #end
  };

  outputs =
    { nixpkgs, ... }@inputs:
    let
      forSystems = systems: f: nixpkgs.lib.genAttrs systems (system: f nixpkgs.legacyPackages.${system});
      linux = [
        "x86_64-linux"
        "aarch64-linux"
      ];
      everywhere = linux ++ [ "aarch64-darwin" ];
    in
    {
      nixosConfigurations = {
        #each HOST
        HOST = nixpkgs.lib.nixosSystem {
          specialArgs = { inherit inputs; };
          modules = [ ./hosts/HOST ];
        };
        #end
      };
      #if darwin

      darwinConfigurations = {
        #each MAC
        MAC = inputs.nix-darwin.lib.darwinSystem {
          specialArgs = { inherit inputs; };
          modules = [ ./hosts/MAC ];
        };
        #end
      };
      #end

      overlays.default = import ./common/overlay.nix;

      formatter = forSystems everywhere (
        pkgs: pkgs.nixfmt-tree.override { nixfmtPackage = pkgs.nixfmt-rs; }
      );

      devShells = forSystems everywhere (pkgs: {
        default = pkgs.mkShellNoCC {
          packages = [
            pkgs.git
            pkgs.nixd
          ];
        };
      });
      #if vm-test

      checks = forSystems linux (pkgs: {
        boot = pkgs.testers.runNixOSTest (import ./tests/boot.nix { inherit inputs; });
      });
      #end
    };
}
