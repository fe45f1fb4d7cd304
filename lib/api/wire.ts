import type { ErrorDetails } from "../errors.ts";

/** What changed: the vault's state, an account, a setting or the policy, a login, or sync's status. */
export type Topic = "state" | "accounts" | "settings" | "logins" | "sync";

/** From a page to the background. */
export interface Call {
  api: string;
  args: unknown[];
}

export type Reply = { value: unknown } | { error: { code: string; message: string; details: ErrorDetails } };

/** From the background to every open page. It carries no data: a page asks again. */
export interface Notification {
  changed: Topic;
}
