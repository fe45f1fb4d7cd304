import type { Outcome } from "../report.ts";

/**
 * What an interceptor does with a challenge that no account answers: "pass" leaves it to the browser, as
 * if Postern were not there; "stop" shows the server's page and no dialog.
 */
export type Unanswered = "pass" | "stop";

/** After these, a dialog could lock the user out, or would repeat a refusal that was just given. */
const NO_DIALOG: readonly Outcome[] = ["refused", "forbidden", "unconfirmed", "account-paused", "waiting"];

export function unansweredFor(outcome: Outcome): Unanswered {
  return NO_DIALOG.includes(outcome) ? "stop" : "pass";
}
