// Evaluation is synchronous, but fetching and building are not. So the worker posts a request, sleeps on a shared
// flag, and reads the reply straight from its port once the main thread raises the flag.
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { DendraError, type Diagnostic, toDiagnostic } from "../../failsafe/error.ts";

/** The worker's end of the line. */
export interface CallLine {
  port: MessagePort;
  answered: Int32Array;
}

export interface Call {
  service: string;
  args: unknown[];
}

type Reply = { value: unknown } | { error: Diagnostic };

/** Asynchronous services as the worker sees them. */
export type Blocking<Services> = {
  [Name in keyof Services]: Services[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Awaited<Result>
    : never;
};

/** Main thread: opens a line, and gives the function that answers one call on it. */
export function openCallLine(): { line: CallLine; answer: (work: () => unknown) => Promise<void> } {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const answer = async (work: () => unknown): Promise<void> => {
    try {
      port1.postMessage({ value: await work() } satisfies Reply);
    } catch (error) {
      port1.postMessage({ error: toDiagnostic(error) } satisfies Reply);
    }
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  return { line: { port: port2, answered }, answer };
}

/** Worker: the main thread's services as plain functions. */
export function blockingServices<Services>(line: CallLine, send: (call: Call) => void): Blocking<Services> {
  const call = (service: string, args: unknown[]): unknown => {
    Atomics.store(line.answered, 0, 0);
    send({ service, args });
    while (Atomics.load(line.answered, 0) === 0) Atomics.wait(line.answered, 0, 0);
    const reply = receiveMessageOnPort(line.port)?.message as Reply;
    if ("error" in reply) throw DendraError.from(reply.error);
    return reply.value;
  };
  return new Proxy({} as Blocking<Services>, {
    get:
      (_, service: string) =>
      (...args: unknown[]) =>
        call(service, args),
  });
}
