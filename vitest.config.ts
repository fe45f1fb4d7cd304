import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { countReporter } from "./test/support/count-reporter.ts";

/** Every limit is tested past its edge in these projects, so a limit that comes too late runs out of memory. */
const MEMORY_CAP = { execArgv: ["--max-old-space-size=512"], setupFiles: "test/support/memory-cap.ts" };

const unit = {
  ...MEMORY_CAP,
  name: "unit",
  include: ["test/**/*.test.ts"],
  exclude: ["test/{apps,browser,package,soak}/**"],
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 15_000 } },
};

const browser = {
  name: "browser",
  include: ["test/{apps,browser,package}/**/*.test.ts"],
  globalSetup: "test/support/browser-build.ts",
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

const soak = { ...browser, name: "soak", include: ["test/soak/**/*.test.ts"], testTimeout: 3_600_000 };

const apps = { ...browser, name: "apps", include: ["test/apps/*.test.ts"], env: { POSTERN_ALL_CELLS: "1" } };

const LONG_RUNS: Record<string, object[]> = { apps: [apps], fuzz: [fuzz], soak: [soak] };

export default defineConfig(({ mode }) => ({
  test: {
    projects: (LONG_RUNS[mode] ?? [browser, unit]).map((test) => ({ test })),
    maxWorkers: Math.min(availableParallelism(), 4),
    reporters: ["default", countReporter],
  },
}));
