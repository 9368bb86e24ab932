import { render } from "ink";
import type { InitRequest } from "../../../templates/init-request.ts";
import { InitWizard } from "./wizard.tsx";

/** Runs the wizard on the terminal. It draws on stderr, which leaves stdout to the report. */
export async function runWizard(given: InitRequest, signal?: AbortSignal): Promise<InitRequest | undefined> {
  let answered: InitRequest | undefined;
  const finish = (request?: InitRequest): void => {
    answered = request;
    app.unmount();
  };
  const app = render(<InitWizard given={given} onDone={finish} />, { stdout: process.stderr, exitOnCtrlC: false });
  signal?.addEventListener("abort", () => finish(), { once: true });
  await app.waitUntilExit();
  return answered;
}
