import type { Front } from "../cell.ts";
import { startSrdProxy } from "./guarded-proxy.ts";

/** SRD with no session, so that every request needs its own login. */
export const srdNoCookie: Front = {
  needs: [],
  start: (cell, port) => startSrdProxy(cell, port, { session: false }),
};
