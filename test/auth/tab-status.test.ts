import { expect, test } from "vitest";
import { nextStatus } from "../../lib/auth/activity/tab-status.ts";

/** Each login is "type path outcome". */
function shownAfter(logins) {
  const records = logins.map((login) => {
    const [type, path, outcome] = login.split(" ");
    return { id: login, type, address: `https://wiki.example${path}`, outcome };
  });
  return logins.indexOf(records.reduce(nextStatus, undefined).record.id);
}

const PAGE = "main_frame / logged-in";
const OFFER = "sub_frame /renew initiator-not-allowed";

test.each([
  ["a favicon hides no success", [PAGE, "image /favicon.ico forbidden"], 0],
  ["a beacon neither", [PAGE, "ping /log unreachable-request", "script /a logged-in"], 2],
  ["a failed part does", [PAGE, "script /a forbidden", "script /b logged-in"], 1],
  ["until it logs in", ["script /a locked", "script /a logged-in"], 1],
  ["no part hides the offer", [OFFER, "image /favicon.ico no-account", "image /logo no-account"], 0],
  ["no part hides the page's failure", ["main_frame / no-account", "image /a initiator-not-allowed"], 0],
  ["a refusal outweighs its pause", ["script /a refused", "main_frame / account-paused"], 0],
  ["an incomplete page stays so", ["main_frame / page-incomplete", PAGE], 0],
  ["so does an unreachable part", ["font /a unreachable-request", "font /a logged-in"], 0],
  ["also past a failure that mends", ["font /a page-incomplete", OFFER, "sub_frame /renew logged-in"], 0],
])("%s", (_, logins, shown) => {
  expect(shownAfter(logins)).toBe(shown);
});
