import { DendraError } from "../../../failsafe/error.ts";
import { withSession } from "../../../flake/evaluation/session.ts";
import { resolveTarget, why } from "../../../modules/inspect.ts";
import { parseOptionPath } from "../../../modules/option-path.ts";
import type { Invocation } from "../../invocation.ts";
import { renderExplanation } from "./render-explanation.ts";
import { terminalWidth } from "./text.ts";

export async function runWhy(invocation: Invocation<{ all?: boolean }>): Promise<void> {
  const [name, option] = invocation.args;
  parseOptionPath(option);
  const explanation = await withSession(invocation.options, async (session) =>
    why(session, await resolveTarget(session, name), option),
  );
  const { error, definitions } = explanation;
  // A conflict is an answer. A name that nothing defines or declares is a mistake in the question.
  if (error?.code === "not-set" && definitions.length === 0) throw DendraError.from(error);
  invocation.report(explanation, () =>
    renderExplanation(explanation, { palette: invocation.palette, width: terminalWidth(), all: invocation.flags.all }),
  );
}
