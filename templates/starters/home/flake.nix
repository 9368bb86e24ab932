{
  description = "Standalone Home Manager homes, for Linux and macOS";

  inputs = {
    nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";
    home-manager = {
      url = "github:nix-community/home-manager";
      inputs.nixpkgs.follows = "nixpkgs";
    };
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
    { nixpkgs, home-manager, ... }@inputs:
    let
      mkHome =
        system: modules:
        home-manager.lib.homeManagerConfiguration {
          pkgs = nixpkgs.legacyPackages.${system};
          extraSpecialArgs = { inherit inputs; };
          modules = [ ./common ] ++ modules;
        };

      forAllSystems =
        f:
        nixpkgs.lib.genAttrs [ "x86_64-linux" "aarch64-linux" "aarch64-darwin" ] (
          system: f nixpkgs.legacyPackages.${system}
        );
    in
    {
      # Home Manager picks `user@hostname` if it is here, and otherwise `user`.
      homeConfigurations = {
        #each USER
        USER = mkHome "SYSTEM" [ ./users/USER.nix ];
        #each HOST
        "USER@HOST" = mkHome "SYSTEM" [
          ./users/USER.nix
          ./hosts/HOST.nix
        ];
        #end
        #each MAC
        "USER@MAC" = mkHome "SYSTEM" [
          ./users/USER.nix
          ./hosts/MAC.nix
        ];
        #end
        #end
      };

      formatter = forAllSystems (
        pkgs: pkgs.nixfmt-tree.override { nixfmtPackage = pkgs.nixfmt-rs; }
      );

      devShells = forAllSystems (pkgs: {
        default = pkgs.mkShellNoCC {
          packages = [
            pkgs.git
            pkgs.home-manager
          ];
        };
      });
    };
}
