import type { Command } from "commander";
import { defineHome } from "./define-home.ts";
import { defineOs } from "./define-os.ts";

export function defineProfiles(program: Command): void {
  defineHome(program.command("home").description("switch, list and roll back Home Manager generations"));
  defineOs(program.command("os").description("switch, list and roll back NixOS and nix-darwin hosts"));
}
