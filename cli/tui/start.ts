// The first paint. It reads only flake.lock; Ink, the other views and the evaluator load once it is on the screen.
import type { Invocation } from "../invocation.ts";
import { type Host, Model } from "./model.ts";
import { sceneLines, sceneOf } from "./screen/scene.ts";
import { Terminal } from "./screen/terminal.ts";

/** While another program has the terminal, Ctrl-C is meant for that program and not for us. */
async function lend<Result>(terminal: Terminal, model: Model, work: () => Promise<Result>): Promise<Result> {
  terminal.release();
  try {
    // Node stops reading the terminal only on the next tick.
    await new Promise(setImmediate);
    return await work();
  } finally {
    terminal.take();
    model.changed();
  }
}

/** Replaces the handlers that commands have, which would end the run at a Ctrl-C typed into an editor. */
function handleSignals(terminal: Terminal, model: Model): void {
  const handlers = {
    SIGINT: () => (terminal.isHeld ? model.quit(130) : model.job?.cancel()),
    SIGTERM: () => model.quit(130),
    SIGHUP: () => model.quit(129),
    SIGQUIT: () => terminal.isHeld && model.quit(131),
  };
  for (const [signal, handler] of Object.entries(handlers)) process.removeAllListeners(signal).on(signal, handler);
  process.stdin.on("end", handlers.SIGHUP).on("error", handlers.SIGHUP);
  process.stdout.on("resize", () => model.host.redraw());
}

export async function runInterface(invocation: Invocation): Promise<number> {
  const terminal = new Terminal();
  let end: { resolve(code: number): void; reject(error: unknown): void };
  const ended = new Promise<number>((resolve, reject) => {
    end = { resolve, reject };
  });
  const crash = (error: unknown): void => end.reject(error);
  const host: Host = {
    size: () => terminal.size,
    exit: (code) => end.resolve(code),
    lend: (work) => lend(terminal, model, work),
    redraw() {
      terminal.forget();
      model.changed();
    },
  };
  const model = new Model(invocation.options, host);
  let unmount: (() => void) | undefined;
  handleSignals(terminal, model);
  process.on("uncaughtException", crash);
  try {
    terminal.take();
    terminal.paint(sceneLines(sceneOf(model)));
    import("./mount.tsx").then(({ mount }) => (unmount = mount(model, terminal, crash)), crash);
    return await ended;
  } finally {
    terminal.release();
    unmount?.();
    model.close();
    // A connection or a thread that is slow to close must not keep the prompt from coming back.
    setTimeout(() => process.exit(), 200).unref();
  }
}
