import type { Outcome } from "../report.ts";
import type { LoginRequest } from "../request.ts";

/**
 * What an interceptor does with a challenge that no account answers: "pass" leaves it to the browser, as
 * if Postern were not there; "stop" shows the server's page and no dialog.
 */
export type Unanswered = "pass" | "stop";

/** After these, a dialog could lock the user out, or would repeat a refusal that was just given. */
const NO_DIALOG: readonly Outcome[] = ["refused", "forbidden", "unconfirmed", "account-paused", "waiting"];

export function unansweredFor(outcome: Outcome, request?: LoginRequest): Unanswered {
  // An advert that a proxy blocks, or a call that the role may not make, would bring up a dialog on every page.
  if (outcome === "address-held" && request && request.type !== "main_frame") return "stop";
  return NO_DIALOG.includes(outcome) ? "stop" : "pass";
}
