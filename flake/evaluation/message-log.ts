import type { EngineEvent } from "../../failsafe/events.ts";

const mostMessages = 10_000;

/** The warnings and traces that one evaluator gave, in order. */
export class MessageLog {
  readonly messages: EngineEvent[] = [];
  private readonly counts = new Map<string, number>();

  /** There were too many to keep. */
  get overflowed(): boolean {
    return this.messages.length >= mostMessages;
  }

  /**
   * Adds a message, and says whether it is news to `shown`. A message comes once for each time that one evaluator
   * gives it, however many workers and cached results repeat it.
   */
  add(message: EngineEvent, shown: MessageLog): boolean {
    if (this.overflowed) return true;
    const key = JSON.stringify(message);
    const count = (this.counts.get(key) ?? 0) + 1;
    this.messages.push(message);
    this.counts.set(key, count);
    if (count <= (shown.counts.get(key) ?? 0)) return false;
    shown.counts.set(key, count);
    return true;
  }

  keys(): Iterable<string> {
    return this.counts.keys();
  }

  has(key: string): boolean {
    return this.counts.has(key);
  }
}
