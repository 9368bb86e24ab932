import type { Command } from "commander";

export function defineInterface(_program: Command): void {}
