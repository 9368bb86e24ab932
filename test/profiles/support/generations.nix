# Small generations that follow the protocols of Home Manager, NixOS and nix-darwin, built with the machine's own shell.
{ system, path, homes ? { }, hosts ? { }, darwin ? { } }:
let
  inherit (builtins) attrNames concatStringsSep elem mapAttrs replaceStrings;
  quote = word: "'${replaceStrings [ "'" ] [ "'\\''" ] word}'";
  lines = f: set: concatStringsSep "\n" (map (name: f name set.${name}) (attrNames set));

  run = name: attributes: buildCommand:
    derivation (attributes // {
      inherit name system buildCommand;
      builder = "/bin/sh";
      args = [ "-ec" ''eval "$buildCommand"'' ];
      PATH = path;
    });

  writeText = text: run "text" { inherit text; destination = ""; } ''
    target=$out$destination
    printf "%s" "$text" > "$target"
  '';

  tree = name: files: run name { } ''
    mkdir $out
    ${lines (file: text: ''mkdir -p "$(dirname $out/${quote file})"; ln -s ${writeText text} $out/${quote file}'') files}
  '';

  package = name: run name { } "mkdir $out";
  environment = packages: run "path" { } "mkdir $out; for p in ${toString (map package packages)}; do ln -s $p $out; done";

  generation = name: program: script: make: spec: contents: run name { inherit script; } ''
    ${spec.build or ""}
    mkdir -p "$(dirname $out/${program})"
    printf '#!/bin/sh\nset -e\nself=%s\n%s' $out "$script" > $out/${program}
    chmod +x $out/${program}
    ${lines (name: special: "mkdir -p $out/specialisation; ln -s ${make special} $out/specialisation/${quote name}") (spec.specialisations or { })}
    ${contents}
  '';

  checkScript = spec: builtins.toFile "check-link-targets.sh" ''
    forcedPaths=(${toString (map (file: ''"$HOME"/${quote file}'') (spec.force or [ ]))})
  '';

  homeGeneration = spec: generation "home-manager-generation" "activate" ''
    echo ${quote spec.label} "$@" >> "$HOME/../activations"
    root=$HOME/.local/state/home-manager/gcroots/current-home
    files=$(readlink "$self/home-files")
    # ${checkScript spec}
    ${spec.before or ""}
    if [ -e "$root" ]; then
      (cd "$root/home-files" && find . -type l) | while read -r file; do
        if [ ! -e "$files/$file" ] && [ -L "$HOME/$file" ]; then rm "$HOME/$file"; fi
      done
    fi
    (cd "$files" && find . -type l) | cut -c3- | while read -r file; do
      target=$HOME/$file
      if [ -e "$target" ] && [ ! -L "$target" ]; then
        if [ -n "$HOME_MANAGER_BACKUP_COMMAND" ]; then $HOME_MANAGER_BACKUP_COMMAND "$target"
        elif [ -n "$HOME_MANAGER_BACKUP_EXT" ]; then mv "$target" "$target.$HOME_MANAGER_BACKUP_EXT"; fi
      fi
      mkdir -p "$(dirname "$target")"
      ln -sfn "$files/$file" "$target"
    done
    ${spec.after or ""}
    nix-store --realise "$self" --add-root "$root" > /dev/null
  '' homeGeneration spec ''
    ${if spec.legacy or false then "" else "echo 1 > $out/gen-version"}
    echo 26.11 > $out/hm-version
    ln -s ${tree "home-manager-files" (spec.files or { })} $out/home-files
    ln -s ${environment (spec.packages or [ ])} $out/home-path
  '';

  systemGeneration = program: version: spec: generation "system" program ''
    echo ${quote spec.label} "$@" >> "$NIX_STATE_DIR/activations"
    ${spec.after or ""}
  '' (systemGeneration program version) spec ''
    ${if spec.unversioned or false then "" else "echo 26.11 > $out/${version}"}
    ln -s ${tree "etc" (spec.files or { })} $out/etc
    ln -s ${environment (spec.packages or [ ])} $out/sw
  '';

  declare = spec: mapAttrs (name: text: { source = writeText text; force = elem name (spec.force or [ ]); }) (spec.files or { });
  packagesOf = spec: map package (spec.packages or [ ]);
  unlessBare = spec: attributes: if spec.bare or false then { } else attributes;
in
{
  homeConfigurations = mapAttrs (_: spec: { activationPackage = homeGeneration spec; } // unlessBare spec {
    config.home = { file = declare spec; packages = packagesOf spec; };
  }) homes;

  nixosConfigurations = mapAttrs (name: spec: {
    config = {
      system.build.toplevel = systemGeneration "bin/switch-to-configuration" "nixos-version" spec;
      system.build.vm = run "vm" { } "mkdir -p $out/bin; touch $out/bin/run-${name}-vm";
    } // unlessBare spec { environment = { etc = declare spec; systemPackages = packagesOf spec; }; };
  }) hosts;

  darwinConfigurations = mapAttrs (_: spec: { system = systemGeneration "activate" "darwin-version" spec; }) darwin;
}
