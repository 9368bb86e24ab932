import { defineConfig } from "vitest/config";

export default defineConfig({
  // Tests import the source, but a thread can start only from the bundle.
  resolve: { alias: { "./worker-entry.ts": `${import.meta.dirname}/test/support/worker-entry.ts` } },
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    // A test mostly waits for the processes that it starts.
    maxWorkers: "100%",
    globalSetup: "test/support/global-setup.ts",
    // Most tests start real processes; the limit only catches hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
