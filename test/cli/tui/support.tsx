import { cpSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { render } from "ink-testing-library";
import { onTestFinished, vi } from "vitest";
import { Model } from "../../../cli/tui/model.ts";
import { App } from "../../../cli/tui/screen/app.tsx";
import { unstyled } from "../../../cli/tui/screen/cells.ts";
import { views } from "../../../cli/tui/views/all.ts";
import type { EvaluationOptions } from "../../../flake/options.ts";
import { pathWithoutNix, Sandbox } from "../../support/sandbox.ts";

/** A locked and committed copy of the example. Its inputs are not here, so the built-in library answers. */
export async function exampleFleet(): Promise<Sandbox> {
  const box = new Sandbox();
  box.env.PATH = pathWithoutNix;
  cpSync(join(import.meta.dirname, "../../../examples/fleet"), box.dir, { recursive: true });
  await box.commit();
  await box.dendra(["lock", "--offline"]);
  await box.commit();
  return box;
}

/** The real components on the real engine, in this process. */
export function openInterface(box: Sandbox, options: EvaluationOptions = {}, size = { columns: 100, rows: 30 }) {
  for (const name of Object.keys(process.env).filter((each) => each.startsWith("XDG_"))) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  const exits: number[] = [];
  const host = { size: () => size, lend: (work) => work(), redraw() {}, exit: (code: number) => exits.push(code) };
  const model = new Model({ cwd: box.dir, offline: true, ...options }, host);
  model.start(views);
  const ink = render(<App model={model} />);
  onTestFinished(() => {
    ink.unmount();
    model.close();
    vi.unstubAllEnvs();
  });
  const screen = (): string => unstyled(ink.lastFrame() ?? "");
  return {
    model,
    exits,
    screen,
    frames: ink.frames,
    async type(...inputs: string[]): Promise<void> {
      for (const input of inputs) {
        await nextTurn();
        ink.stdin.write(input);
      }
    },
    see: (...wanted: (string | RegExp)[]): Promise<string> =>
      vi.waitFor(
        () => {
          const shown = screen();
          if (wanted.every((text) => (typeof text === "string" ? shown.includes(text) : text.test(shown))))
            return shown;
          throw new Error(`never saw ${wanted.join(" and ")} on:\n${shown}`);
        },
        { timeout: 120_000, interval: 20 },
      ),
  };
}
