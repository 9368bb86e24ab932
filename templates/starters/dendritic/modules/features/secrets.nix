#if agenix
# Secrets are encrypted to the keys in secrets/secrets.nix. Use one from any aspect:
#
#   age.secrets.example.file = ../../secrets/example.age;
#
# and hand `config.age.secrets.example.path` to whatever needs it.
{ config, inputs, ... }:
let
  command =
    { pkgs, ... }:
    {
      environment.systemPackages = [ (pkgs.callPackage "${inputs.agenix}/pkgs/agenix.nix" { }) ];
    };
in
{
  flake.modules.nixos.secrets.imports = [
    inputs.agenix.nixosModules.default
    command
    # A host decrypts with its SSH key.
    config.flake.modules.nixos.ssh
  ];
  #if darwin

  flake.modules.darwin.secrets.imports = [
    inputs.agenix.darwinModules.default
    command
  ];
  #end

  flake.modules.homeManager.secrets.imports = [ inputs.agenix.homeManagerModules.default ];
}
#end
