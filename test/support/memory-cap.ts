import { afterAll, expect } from "vitest";

/** The heap has its own cap, in vitest.config.ts. This one also counts buffers and WebAssembly memory. */
const MAX_RESIDENT_MIB = 1024;

// Each test file has a process of its own, so the peak is that file's.
afterAll(() => {
  expect(process.resourceUsage().maxRSS / 1024, "peak memory in MiB").toBeLessThan(MAX_RESIDENT_MIB);
});
