import type { Command } from "commander";
import { changing, reporting, withExamples } from "../../flags.ts";
import { lazyAction } from "../../invocation.ts";

export function defineCache(program: Command): void {
  const cache = withExamples(
    program.command("cache").description("show or clear what Dendra has cached"),
    "dendra cache info",
    "dendra cache clean --older-than 30d",
  );

  withExamples(
    reporting(cache.command("info").description("show where the cache is and what it holds")),
    "dendra cache info",
  ).action(lazyAction(async () => (await import("./cache.ts")).runInfo));

  withExamples(
    changing(reporting(cache.command("clean").description("remove cached data; it is made again when needed"))),
    "dendra cache clean",
    "dendra cache clean results",
    "dendra cache clean sources git --older-than 30d",
  )
    .argument("[part...]", "only these parts, as `cache info` names them")
    .option("--older-than <age>", "only what has not been used for this long, such as 30d")
    .action(lazyAction(async () => (await import("./cache.ts")).runClean));
}
