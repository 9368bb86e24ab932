import { pathToFileURL } from "node:url";

export const workerEntry = pathToFileURL(`${process.env.DENDRA_TEST_ROOT}/dist/worker.js`);
