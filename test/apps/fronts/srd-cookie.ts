import type { Front } from "../cell.ts";
import { startSrdProxy } from "./guarded-proxy.ts";

/** SRD with a session cookie, so that one login serves the visit. */
export const srdCookie: Front = { needs: [], start: (cell, port) => startSrdProxy(cell, port) };
