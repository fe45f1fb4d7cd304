import { browser } from "wxt/browser";

/** Both browsers stop a background after 30 seconds without an event or an API call. */
const HEARTBEAT = 10_000;

let holders = 0;
let heartbeat: ReturnType<typeof setInterval> | undefined;

/** Keeps the background running until the work is done. */
export function stayAwake<T>(work: Promise<T>): Promise<T> {
  if (holders++ === 0) heartbeat = setInterval(() => browser.runtime.getPlatformInfo(), HEARTBEAT);
  return work.finally(() => --holders === 0 && clearInterval(heartbeat));
}
