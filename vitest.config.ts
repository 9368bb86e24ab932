import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    globalSetup: "test/support/global-setup.ts",
    // Most tests start real processes; the limit only catches hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
