import type { Outcome } from "../report.ts";

/**
 * What an interceptor does with a challenge that no account answers: "pass" leaves it to the browser, as
 * if Postern were not there; "stop" shows the server's page and no dialog.
 */
export type Unanswered = "pass" | "stop";

const LEFT_TO_BROWSER: readonly Outcome[] = [
  "postern-paused",
  "no-account",
  "other-address",
  "https-account",
  "account-disabled",
  "credentials-omitted",
  "private-window",
  "container",
  "unsupported-scheme",
  "basic-over-http",
  "policy-site",
  "policy-scheme",
  "policy-https",
  "kerberos-only",
  "left-to-browser",
];

export function unansweredFor(outcome: Outcome): Unanswered {
  return LEFT_TO_BROWSER.includes(outcome) ? "pass" : "stop";
}
