import type { Command } from "commander";

export function defineCache(_program: Command): void {}
