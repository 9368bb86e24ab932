// The terminal UI: its first paint and its keys in a real terminal, then its long-lived session over many edits.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Question } from "../cli/tui/data/answers.ts";
import { type Host, Model } from "../cli/tui/model.ts";
import { sceneOf } from "../cli/tui/screen/scene.ts";
import { views } from "../cli/tui/views/all.ts";
import { ReferenceFleet } from "../conformance/reference-fleet.ts";
import type { SuiteContext } from "../conformance/suite.ts";
import { DendraError } from "../failsafe/error.ts";
import type * as Tasks from "../flake/evaluation/tasks.ts";
import { bareNode, measure, median, report } from "./measure.ts";
import { editor, edits, host, nixJob, requireSame } from "./session.suite.ts";
import { WatchedTerminal } from "./watched-terminal.ts";

const rounds = 5;
const keysTimed = 60;
/** As a key repeats when it is held down. */
const millisecondsBetweenKeys = 30;
const wholeFrame = (text: string): RegExp => new RegExp(`${text}.*\\[\\?2026l`, "s");

async function firstPaint(terminal: WatchedTerminal, dendra: string[], fleet: ReferenceFleet): Promise<boolean> {
  const [ours, theirs]: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    theirs.push((await measure(bareNode(fleet.folder, fleet.env))).seconds * 1000);
    ours.push(await terminal.run(dendra, wholeFrame("home-manager")));
    await terminal.time(["q"], /shell> /);
  }
  return report({
    label: "First paint",
    ours: median(ours),
    theirs: median(theirs),
    against: "node -e 0",
    target: 8,
    unit: "ms",
  });
}

/** Scrolls the options of a host while Problems, which was opened first, has every host evaluated. */
async function keyToFrame(terminal: WatchedTerminal, dendra: string[], size: string): Promise<boolean> {
  await terminal.run([...dendra, "--no-eval-cache"], wholeFrame("home-manager"));
  await terminal.time(["4"], /1 of \d{5}/);
  await terminal.time(["6"], /checking hosts/);
  await terminal.time(["4"], /1 of \d{5}/);
  const times: number[] = [];
  for (let row = 2; times.length < keysTimed; row++) {
    times.push(await terminal.time(["j"], wholeFrame(`m${row} of \\d{5}`)));
    await sleep(millisecondsBetweenKeys);
  }
  // The key only has something to cancel if the evaluation outlasted the scrolling.
  await terminal.time(["x"], /Cancelled|Nothing is under way/);
  if (!terminal.output.includes("Cancelled")) throw new Error("the evaluation ended before the keys did");
  await terminal.time(["q"], /shell> /);
  const slow = times.toSorted((a, b) => a - b)[Math.floor(times.length * 0.9)];
  const label = `Key to frame at ${size} while hosts evaluate (median; 9 in 10 within ${slow.toFixed(0)} ms)`;
  return report({ label, ours: median(times), theirs: 50, against: "the limit", target: 1, unit: "ms" });
}

async function inTerminal(
  context: SuiteContext,
  fleet: ReferenceFleet,
  columns: number,
  rows: number,
): Promise<boolean[]> {
  const dendra = [process.execPath, context.dendra, "--offline"];
  const terminal = new WatchedTerminal({
    socket: join(context.scratch, `tmux-${columns}`),
    cwd: fleet.folder,
    env: fleet.env,
    columns,
    rows,
  });
  try {
    await terminal.time([], /shell> /);
    const painted = columns > 80 ? [await firstPaint(terminal, dendra, fleet)] : [];
    return [...painted, await keyToFrame(terminal, dendra, `${columns}×${rows}`)];
  } finally {
    await terminal.close();
  }
}

/** It is asked as the details of an option are. */
const drvPath: Question<string> = {
  key: "drvPath",
  doing: "evaluating",
  lanes: ["pinned"],
  urgent: true,
  ask: async ({ session, task }) =>
    (await session()).tasks<typeof Tasks>("flake/evaluation", task).evaluate({ attribute: host, format: "raw" }),
};

/** Composes frames as the screen would, until one of them has a result. */
function drawUntil<Result>(model: Model, result: () => Result | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stop = model.subscribe(() => {
      sceneOf(model);
      const { error } = model.answers.get(drvPath);
      const found = result();
      if (error) reject(DendraError.from(error));
      else if (found !== undefined) resolve(found);
      else return;
      stop();
    });
    model.changed();
  });
}

/** From the save to the new answer, through the file watcher and beside the work that the Hosts view asks for. */
async function afterEdits(model: Model, fleet: ReferenceFleet): Promise<boolean[]> {
  const edit = editor(fleet);
  const isQuiet = (): true | undefined => (model.answers.doing === undefined ? true : undefined);
  const answer = (): string | undefined => model.answers.get(drvPath).value;
  const [ours, theirs, memory]: number[][] = [[], [], []];
  for (let count = 1; count <= edits; count++) {
    await drawUntil(model, isQuiet);
    memory.push(process.memoryUsage.rss() / 2 ** 20);
    const [before, started] = [answer(), performance.now()];
    edit(count);
    const after = await drawUntil(model, () => (answer() === before ? undefined : answer()));
    if (count > rounds) continue;
    ours.push((performance.now() - started) / 1000);
    await drawUntil(model, isQuiet);
    const nix = await measure(nixJob(fleet));
    requireSame(after, nix.stdout);
    theirs.push(nix.seconds);
  }
  const fifth = Math.ceil(edits / 5);
  const [early, late] = [Math.max(...memory.slice(0, fifth)), Math.max(...memory.slice(-fifth))];
  return [
    report({
      label: "A host in the UI after a save",
      ours: median(ours),
      theirs: median(theirs),
      against: "Nix",
      target: 0.4,
    }),
    report({
      label: `The UI's memory in the last ${fifth} of ${edits} saves`,
      ours: late,
      theirs: early,
      against: "the first",
      target: 1.25,
      unit: "MB",
    }),
  ];
}

async function inThisProcess(fleet: ReferenceFleet): Promise<boolean[]> {
  const noTerminal: Host = { size: () => ({ columns: 160, rows: 50 }), lend: (work) => work(), redraw() {}, exit() {} };
  const outside = { ...process.env };
  Object.assign(process.env, fleet.env, { XDG_CACHE_HOME: `${fleet.env.HOME}/.cache` });
  const model = new Model({ cwd: fleet.folder, offline: true }, noTerminal);
  // In the UI it is the keyboard that keeps the process waiting for the next save.
  const keepAlive = setInterval(() => {}, 1000);
  try {
    model.start(views);
    model.show("Hosts");
    return await afterEdits(model, fleet);
  } finally {
    clearInterval(keepAlive);
    model.close();
    for (const name of Object.keys(process.env).filter((each) => !(each in outside))) delete process.env[name];
    Object.assign(process.env, outside);
  }
}

export async function run(context: SuiteContext): Promise<boolean> {
  const fleet = await ReferenceFleet.create(context);
  await fleet.run("nix", ["flake", "archive"]);
  const met = [
    ...(await inTerminal(context, fleet, 160, 50)),
    ...(await inTerminal(context, fleet, 80, 24)),
    ...(await inThisProcess(fleet)),
  ];
  return met.every(Boolean);
}
