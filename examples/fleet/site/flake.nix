{
  description = "What every machine of one site has in common";

  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { nixpkgs, ... }:
    {
      nixosModules.default = {
        networking.domain = nixpkgs.lib.mkDefault "example.org";
        i18n.defaultLocale = nixpkgs.lib.mkDefault "en_GB.UTF-8";
      };
    };
}
