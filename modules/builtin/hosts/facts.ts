// The little that the library takes for granted about NixOS, nix-darwin and Home Manager: their top-level names, and the
// types of a few long-standing options. conformance/builtin-hosts.suite.ts holds all of it against the real modules.

export type Kind = "string" | "nullable-string" | "lines" | "boolean" | "ports" | "platform";

/** Each text is a list of words. */
export interface Facts {
  readonly input: string;
  readonly namespaces: string;
  /** Top-level names of the other kinds of module, which do not belong here. */
  readonly foreign: string;
  /** Module arguments that are supplied, but have no stand-in. */
  readonly arguments: string;
  /** Options that merge their contents by rules of their own. */
  readonly irregular: string;
  /** `*` stands for any one name. */
  readonly options: Partial<Record<Kind, string>>;
}

export const words = (text: string): string[] => text.split(/\s+/);

export const nixos: Facts = {
  input: "nixpkgs",
  namespaces: `appstream assertions boot console containers documentation ec2 environment fileSystems fonts gtk hardware
    i18n ids image isSpecialisation lib location meta networking nix nixpkgs passthru power powerManagement programs qt
    security services sound specialisation swapDevices system systemd time users virtualisation warnings xdg zramSwap`,
  foreign: "home home-manager homebrew launchd wayland xsession",
  arguments: "baseModules extraModules modules noUserModules utils",
  irregular: "nixpkgs.config boot.kernel.sysctl",
  options: {
    string: `networking.hostName system.stateVersion i18n.defaultLocale users.users.*.description users.users.*.group
      services.xserver.xkb.layout`,
    "nullable-string": `time.timeZone networking.domain networking.hostId fileSystems.*.device fileSystems.*.fsType
      services.openssh.settings.PermitRootLogin`,
    lines: "networking.extraHosts nix.extraOptions services.udev.extraRules boot.extraModprobeConfig",
    boolean: `services.openssh.enable networking.firewall.enable networking.networkmanager.enable
      users.users.*.isNormalUser`,
    ports: "networking.firewall.allowedTCPPorts networking.firewall.allowedUDPPorts",
    platform: "nixpkgs.hostPlatform",
  },
};

export const darwin: Facts = {
  input: "nix-darwin",
  namespaces: `assertions documentation environment fonts homebrew ids launchd lib meta networking nix nixpkgs power
    programs security services system time users warnings`,
  foreign: "boot fileSystems home home-manager systemd",
  arguments: "baseModules modules",
  irregular: "nixpkgs.config",
  options: {
    "nullable-string": "networking.hostName networking.computerName system.primaryUser time.timeZone",
    platform: "nixpkgs.hostPlatform",
  },
};

export const homeManager: Facts = {
  input: "home-manager",
  namespaces: `accounts assertions dbus dconf editorconfig fonts gtk home i18n launchd lib manual meta mozilla news nix
    nixGL nixpkgs pam programs qt services specialisation sshAuthSock submoduleSupport systemd targets uninstall
    vdirsyncer warnings wayland xdg xfconf xresources xsession`,
  foreign: "boot environment fileSystems hardware home-manager networking users",
  arguments: "baseModules pkgsPath pkgs_i686",
  irregular: "nixpkgs.config",
  options: {
    string: "home.username home.stateVersion home.shellAliases.* programs.bash.shellAliases.*",
    lines: "programs.bash.initExtra programs.bash.bashrcExtra programs.zsh.initContent",
    boolean: "programs.bash.enable programs.git.enable programs.home-manager.enable",
  },
};

export const factsByClass = new Map<string | undefined, Facts>(Object.entries({ nixos, darwin, homeManager }));
