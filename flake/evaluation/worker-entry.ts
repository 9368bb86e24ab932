/** The bundled `cli/worker.ts`. Every chunk of the bundle lies beside it. */
export const workerEntry: URL = new URL("./worker.js", import.meta.url);
