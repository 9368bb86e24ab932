import type { Location } from "./error.ts";

/** What the engine says while it works. It never prints. */
export type EngineEvent =
  | { type: "warning"; message: string; hint?: string; location?: Location }
  /** A one-line remark, such as which library is in use. */
  | { type: "notice"; message: string }
  /** A line from `builtins.trace` or a child process. */
  | { type: "log"; message: string }
  /** Starts or updates the activity `id`. */
  | { type: "progress"; id: string; label: string; done?: number; total?: number; unit?: "bytes" | "items" }
  | { type: "finished"; id: string };

/** Every long engine call takes these. */
export interface Observer {
  emit?: (event: EngineEvent) => void;
  signal?: AbortSignal;
}
