#if agenix
# Secrets are encrypted to the keys in secrets/secrets.nix. Use one from any module:
#
#   age.secrets.example.file = ../secrets/example.age;
#
# and hand `config.age.secrets.example.path` to whatever needs it.
{ inputs, pkgs, ... }:
{
  environment.systemPackages = [ (pkgs.callPackage "${inputs.agenix}/pkgs/agenix.nix" { }) ];
  home-manager.sharedModules = [ inputs.agenix.homeManagerModules.default ];
}
#end
