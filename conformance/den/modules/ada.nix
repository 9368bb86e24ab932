{ den, ... }:
{
  den.aspects.ada = {
    includes = [ den.provides.define-user ];
    homeManager.home.stateVersion = "25.05";
  };
}
