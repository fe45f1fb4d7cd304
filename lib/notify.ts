import { browser } from "wxt/browser";

/** What changed: the vault's state, an account, a setting or the policy, a login, or sync's status. */
export type Topic = "state" | "accounts" | "settings" | "logins" | "sync";

/** From the background to every open page. It carries no data: a page asks again. */
export interface Notification {
  changed: Topic;
}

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
