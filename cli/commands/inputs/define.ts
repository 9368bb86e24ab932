import type { Command } from "commander";

export function defineInputs(_program: Command): void {}
