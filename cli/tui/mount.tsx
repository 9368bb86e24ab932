import { render } from "ink";
import type { Model } from "./model.ts";
import { App } from "./screen/app.tsx";
import type { Terminal } from "./screen/terminal.ts";
import { views } from "./views/all.ts";

/** Lets Ink take over from the first paint, and starts the evaluation. It returns how to stop Ink. */
export function mount(model: Model, terminal: Terminal, crash: (error: unknown) => void): () => void {
  model.start(views);
  const app = render(<App model={model} />, {
    stdin: terminal.keys as unknown as NodeJS.ReadStream,
    stdout: terminal.frames as unknown as NodeJS.WriteStream,
    // Ink then hands over whole frames at once, also under CI, and leaves the cursor alone.
    debug: true,
    exitOnCtrlC: false,
    patchConsole: false,
    isScreenReaderEnabled: false,
  });
  app.waitUntilExit().catch(crash);
  return () => app.unmount();
}
