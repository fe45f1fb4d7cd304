import { defineConfig } from "vitest/config";

/** Every limit is tested past its edge in these projects, so a limit that comes too late runs out of memory. */
const MEMORY_CAP = { execArgv: ["--max-old-space-size=512"], setupFiles: "test/support/memory-cap.ts" };

const unit = {
  ...MEMORY_CAP,
  name: "unit",
  include: ["test/**/*.test.ts"],
  exclude: ["test/browser/**"],
  testTimeout: 30_000,
  hookTimeout: 60_000,
};

const browser = {
  name: "browser",
  include: ["test/browser/**/*.test.ts"],
  globalSetup: "test/support/browser-build.ts",
  fileParallelism: false,
  sequence: { groupOrder: 1 },
  testTimeout: 120_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 30_000 } },
};

const fuzz = {
  ...MEMORY_CAP,
  name: "fuzz",
  include: ["test/fuzz/**/*.test.ts"],
  env: { POSTERN_FUZZ_RUNS: process.env.POSTERN_FUZZ_RUNS ?? "1000000" },
  testTimeout: 3_600_000,
};

export default defineConfig(({ mode }) => ({
  test: { projects: (mode === "fuzz" ? [fuzz] : [unit, browser]).map((test) => ({ test })) },
}));
