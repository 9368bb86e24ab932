import type { Session, SessionOptions } from "../../../flake/evaluation/session.ts";

/** A session that lives as long as the interface. It is opened when first needed, and reloaded after a save. */
export class HeldSession {
  private session: Session | undefined;
  private ready: Promise<Session> | undefined;
  private isStale = false;
  private closing = new AbortController();

  constructor(private readonly options: SessionOptions) {}

  /** The session, on the files as they now are. */
  get(): Promise<Session> {
    const { signal } = this.closing;
    const bringUpToDate = (): Promise<Session> => this.bringUpToDate(signal);
    if (!this.ready || this.isStale) this.ready = this.ready?.then(bringUpToDate, bringUpToDate) ?? bringUpToDate();
    this.isStale = false;
    return this.ready;
  }

  invalidate(): void {
    this.isStale = true;
  }

  /** Stops its work, downloads included. The next `get` opens another. */
  close(): void {
    this.closing.abort();
    this.closing = new AbortController();
    this.session?.close();
    this.session = undefined;
    this.ready = undefined;
  }

  private async bringUpToDate(signal: AbortSignal): Promise<Session> {
    const { Session } = await import("../../../flake/evaluation/session.ts");
    signal.throwIfAborted();
    const session = this.session ?? (await Session.open({ ...this.options, signal }));
    if (session === this.session) await session.reload();
    if (signal.aborted) session.close();
    signal.throwIfAborted();
    this.session = session;
    return session;
  }
}
