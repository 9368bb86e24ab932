{
  lib,
  stdenv,
  buildNpmPackage,
  importNpmLock,
  runCommand,
  installShellFiles,
  makeWrapper,
  nodejs,
  cacert,
}:
let
  manifest = lib.importJSON ./package.json;
  locked = removeAttrs (lib.importJSON ./package-lock.json).packages [ "" ];

  inherit (stdenv.buildPlatform.node) arch platform;
  runsHere = entry: lib.elem platform (entry.os or [ platform ]) && lib.elem arch (entry.cpu or [ arch ]);

  # The lock holds hashes but no download addresses, so npm finds each archive and the hash vouches for it.
  fetchArchive =
    path: entry:
    let
      name = entry.name or (lib.last (lib.splitString "node_modules/" path));
    in
    runCommand (lib.strings.sanitizeDerivationName "${name}-${entry.version}.tgz")
      {
        nativeBuildInputs = [
          nodejs
          cacert
        ];
        impureEnvVars = lib.fetchers.proxyImpureEnvVars;
        outputHash = entry.integrity;
      }
      ''
        HOME=$TMPDIR npm pack --silent ${lib.escapeShellArg "${name}@${entry.version}"}
        mv ./*.tgz $out
      '';
in
buildNpmPackage {
  pname = manifest.name;
  inherit (manifest) version;
  src = ./.;

  npmDeps = importNpmLock {
    npmRoot = ./.;
    packageSourceOverrides = lib.mapAttrs fetchArchive (
      lib.filterAttrs (_: entry: entry ? integrity && runsHere entry) locked
    );
  };
  inherit (importNpmLock) npmConfigHook;

  nativeBuildInputs = [
    installShellFiles
    makeWrapper
  ];

  # The bundle needs no node_modules.
  installPhase = ''
    runHook preInstall
    mkdir -p $out/lib
    cp -r dist $out/lib/dendra
    makeWrapper ${lib.getExe nodejs} $out/bin/dendra --add-flags $out/lib/dendra/dendra.js
    for shell in bash zsh fish; do
      HOME=$TMPDIR node dist/dendra.js completions $shell > dendra.$shell
    done
    installShellCompletion dendra.{bash,fish} --zsh --name _dendra dendra.zsh
    runHook postInstall
  '';

  meta = {
    inherit (manifest) description;
    license = lib.licenses.mit;
    mainProgram = "dendra";
  };
}
