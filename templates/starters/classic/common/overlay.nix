final: prev: {
  # Your own packages, and changes to those of nixpkgs. For example:
  #   my-tool = final.callPackage ./my-tool.nix { };
  #   btop = prev.btop.override { rocmSupport = true; };
}
