import { browser } from "wxt/browser";
import type { Notification, Topic } from "./wire.ts";

const GATHER_MS = 20;
const due = new Set<Topic>();

/** Tells open extension pages that `topic` changed. A burst of calls makes one message. */
export function notifyPages(topic: Topic): void {
  if (due.has(topic)) return;
  due.add(topic);
  setTimeout(() => {
    due.delete(topic);
    // It fails whenever no page is open.
    browser.runtime.sendMessage({ changed: topic } satisfies Notification).catch(() => {});
  }, GATHER_MS);
}
