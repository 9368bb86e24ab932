import type { Command } from "commander";

export function defineScaffold(_program: Command): void {}
