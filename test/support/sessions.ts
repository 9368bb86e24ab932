import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import type { EngineEvent } from "../../failsafe/events.ts";
import { Session, type SessionOptions } from "../../flake/evaluation/session.ts";
import type * as Tasks from "../../flake/evaluation/tasks.ts";
import type { Sandbox } from "./sandbox.ts";

/** Opens the flake in the sandbox's folder `top`, in this process, until the test ends. */
export async function open(box: Sandbox, options: SessionOptions = {}) {
  for (const [name, value] of Object.entries({ ...box.env, XDG_CACHE_HOME: join(box.home, ".cache") }))
    vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const events: EngineEvent[] = [];
  const session = await Session.open({ cwd: box.path("top"), emit: (event) => events.push(event), ...options });
  onTestFinished(() => session.close());
  const get = async (attribute: string, taskOptions = {}) =>
    JSON.parse(
      await session.tasks<typeof Tasks>("flake/evaluation", taskOptions).evaluate({ attribute, format: "json" }),
    );
  const messages = () =>
    events.flatMap((event) => ("message" in event && !/dirty/.test(event.message) ? event.message : []));
  return { session, get, messages };
}
