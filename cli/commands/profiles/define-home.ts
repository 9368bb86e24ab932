import type { Command } from "commander";
import { changing, evaluating, reporting, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";
import {
  building,
  expiring,
  linking,
  pointingToRollback,
  previewing,
  specialising,
  wholeNumber,
  withoutFlake,
} from "./flags.ts";

function backingUp(command: Command): Command {
  return command
    .option("-b, --backup-extension <ext>", "move files that are in the way to FILE.EXT")
    .option("-B, --backup-command <command>", "run this on each file that is in the way");
}

function ofEitherKind(command: Command): Command {
  return command
    .option("--files-only", "the generations made without Nix (default: the kind used last)")
    .option("--no-files-only", "the generations of Home Manager's profile");
}

const target = ["[target]", "the home (default: USER@HOST, then USER)"] as const;

export function defineHome(home: Command): void {
  const command = (name: string, description: string): Command => home.command(name).description(description);

  withExamples(
    previewing(
      specialising(
        backingUp(
          building(pointingToRollback(command("switch", "preview, build and activate a home")).argument(...target)),
        ),
      ),
    ),
    "dendra home switch",
    "dendra home switch ada@laptop -b backup",
    "dendra home switch --files-only",
    "dendra home switch -- --max-jobs 2 --print-build-logs",
  )
    .option("--files-only", "link the files that need no build; works without Nix")
    .action(lazyAction(async () => (await import("./home-switch.ts")).switchHome));

  withExamples(
    linking(command("build", "build a home without activating it").argument(...target)),
    "dendra home build ada",
  ).action(lazyAction(async () => (await import("./home-switch.ts")).runHomeBuild));

  withExamples(
    ofEitherKind(reporting(evaluating(command("diff", "show what a switch would change, or compare generations")))),
    "dendra home diff        # the flake against what is active",
    "dendra home diff 12     # generation 12 against the current one",
    "dendra home diff 12 14",
  )
    .argument("[from]", "a generation, or the name of a home")
    .argument("[to]", "a generation (default: the current one)", wholeNumber)
    .action(lazyAction(async () => (await import("./home-diff.ts")).diffHome));

  withExamples(
    ofEitherKind(reporting(withoutFlake(command("generations", "list a home's generations")))),
    "dendra home generations --json",
  ).action(lazyAction(async () => (await import("./home-history.ts")).showHomeGenerations));

  withExamples(
    ofEitherKind(
      specialising(backingUp(changing(reporting(withoutFlake(command("rollback", "activate another generation")))))),
    ),
    "dendra home rollback",
    "dendra home rollback 12",
  )
    .argument("[generation]", "its number (default: the one before the current)", wholeNumber)
    .action(lazyAction(async () => (await import("./home-history.ts")).rollBackHome));

  withExamples(
    ofEitherKind(expiring(withoutFlake(command("expire", "delete old generations")))),
    "dendra home expire --older-than 30d --keep 5 --gc",
  ).action(lazyAction(async () => (await import("./home-history.ts")).expireHome));
}
