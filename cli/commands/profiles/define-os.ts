import { type Command, Option } from "commander";
import type { HostAction } from "../../../profiles/system/plan.ts";
import { changing, collect, reporting, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";
import {
  building,
  expiring,
  linking,
  pointingToRollback,
  positiveNumber,
  previewing,
  specialising,
  wholeNumber,
  withoutFlake,
} from "./flags.ts";

function elevating(command: Command): Command {
  const elevate = new Option("--elevate <how>", "how to become root (default: the first that is there)");
  return command
    .addOption(elevate.choices(["sudo", "doas", "run0", "none"]))
    .option("--ask-elevate-password", "ask once for sudo's password, for remote machines");
}

function activating(command: Command): Command {
  return elevating(command)
    .option("--keep-on-failure", "leave the new system in place if its activation fails")
    .option(
      "--confirm-timeout <seconds>",
      "roll a remote switch back unless a new login works by then (default: 60; 0: never)",
      wholeNumber,
    )
    .option(
      "--activation-timeout <seconds>",
      "roll back a remote activation that takes longer (default: 1800; 0: never)",
      wholeNumber,
    );
}

const inProfile = (command: Command): Command =>
  command.option("-p, --profile-name <name>", "a profile under system-profiles/");

function onOneMachine(command: Command): Command {
  return inProfile(command).option("--target-host <destination>", "the machine, by ssh (default: this one)");
}

function hostsCommand(os: Command, action: HostAction, description: string): Command {
  return os
    .command(action)
    .description(description)
    .argument("[hosts...]", "the hosts (default: the one named like the machine)")
    .option("--all", "every host of the flake")
    .option(
      "--target-host <destination>",
      "USER@MACHINE, HOST=USER@MACHINE, or a pattern with {name} (repeatable)",
      collect,
    )
    .option("--build-host <destination>", "build on this machine, by ssh")
    .option("--use-substitutes", "let other machines fetch from their own caches")
    .option("--concurrency <count>", "how many hosts to work on at once (default: 4)", positiveNumber)
    .action(lazyAction(async () => (await import("./os-switch.ts")).runOnHosts(action)));
}

function defineActivations(os: Command): void {
  const descriptions = {
    switch: "preview, build and activate hosts, and boot into them from now on",
    boot: "preview and build hosts, and activate them at the next boot",
    test: "preview, build and activate hosts until the next boot",
    "dry-activate": "build hosts, and have NixOS say what activating them would restart",
  };
  for (const action of ["switch", "boot", "test", "dry-activate"] as const) {
    const command = inProfile(activating(previewing(building(hostsCommand(os, action, descriptions[action])))));
    pointingToRollback(command);
    if (action !== "boot") specialising(command);
    if (action === "switch" || action === "boot")
      command.option("--install-bootloader", "install the boot loader anew");
    withExamples(
      command,
      `dendra os ${action}`,
      `dendra os ${action} server --target-host root@server.example.org`,
      `dendra os ${action} --all --target-host 'root@{name}' --build-host builder`,
    );
  }
}

export function defineOs(os: Command): void {
  const command = (name: string, description: string): Command =>
    withoutFlake(onOneMachine(os.command(name).description(description)));
  defineActivations(os);

  withExamples(linking(hostsCommand(os, "build", "build hosts without activating them")), "dendra os build --all");
  withExamples(
    linking(hostsCommand(os, "build-vm", "build a virtual machine that runs a host")),
    "dendra os build-vm server && ./result/bin/run-server-vm",
  ).option("--with-bootloader", "boot it through its boot loader");

  withExamples(
    reporting(command("generations", "list a system's generations")),
    "dendra os generations --target-host server",
  ).action(lazyAction(async () => (await import("./os-history.ts")).showSystemGenerations));

  withExamples(
    reporting(command("diff", "compare two generations of a system")),
    "dendra os diff 41",
    "dendra os diff 41 43",
  )
    .argument("<from>", "a generation", wholeNumber)
    .argument("[to]", "a generation (default: the current one)", wholeNumber)
    .action(lazyAction(async () => (await import("./os-history.ts")).diffSystem));

  withExamples(
    specialising(activating(changing(reporting(command("rollback", "activate another generation"))))),
    "dendra os rollback",
    "dendra os rollback 41 --target-host root@server",
  )
    .argument("[generation]", "its number (default: the one before the current)", wholeNumber)
    .action(lazyAction(async () => (await import("./os-history.ts")).rollBackSystem));

  withExamples(
    elevating(expiring(command("expire", "delete old generations"))),
    "dendra os expire --older-than 30d --keep 5 --gc",
  ).action(lazyAction(async () => (await import("./os-history.ts")).expireSystem));
}
