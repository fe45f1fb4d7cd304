import type { Front } from "../cell.ts";

/** The control: where a cell fails here too, the fault is in the test or the application. */
export const noLogin: Front = {
  needs: [],
  start: async ({ host }, port) => ({ origin: `http://${host}:${port}`, failures: () => 0 }),
};
