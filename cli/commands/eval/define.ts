import type { Command } from "commander";

export function defineEval(_program: Command): void {}
