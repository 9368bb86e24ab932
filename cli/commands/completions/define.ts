import type { Command } from "commander";

export function defineCompletions(_program: Command): void {}
