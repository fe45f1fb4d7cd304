import { expect, test } from "vitest";
import type { LoginRecord } from "../../lib/auth/report.ts";
import { reportOf } from "../../lib/ui/logins/help-desk-report.ts";

const ABOUT = { version: "1.2.3", userAgent: "Firefox" };
const RECORD: LoginRecord = {
  id: "1",
  startedAt: 0,
  duration: 41.6,
  address: "https://wiki.corp.example/team",
  pageUrl: "https://wiki.corp.example/team?token=private",
  proxy: false,
  type: "main_frame",
  offered: ["ntlm", "basic"],
  scheme: "ntlm",
  username: "CORP\\demo",
  legs: [
    { message: "Negotiate", at: 1, status: 401, fields: {} },
    { message: "Authenticate", at: 20, fields: { domain: "CORP" } },
  ],
  outcome: "network-error",
};

test("a report gives the facts and each leg, and not the page's query", () => {
  expect(reportOf(RECORD, ABOUT).split("\n")).toEqual([
    "Postern 1.2.3 login report",
    "Browser: Firefox",
    "Time: 1970-01-01T00:00:00.000Z",
    "Address: https://wiki.corp.example/team",
    "Request type: main_frame",
    "Offered: ntlm, basic",
    "Scheme: ntlm",
    "Username: CORP\\demo",
    "Outcome: network-error",
    "Duration: 42 ms",
    "+1 ms Negotiate -> 401",
    "+20 ms Authenticate -> no answer",
    "    domain: CORP",
    "",
  ]);
});

test("a report counts the user's failed logons", () => {
  expect(reportOf({ ...RECORD, failures: 2 }, ABOUT)).toContain("\nFailed or unconfirmed logons: 2\n");
});

test.each([..."\n\r\u2028\u202e\u001b"])("a server's %j cannot add or disguise a line", (character) => {
  const legs = [{ message: "Authenticate", at: 0, fields: { domain: `X${character}Outcome: logged-in` } }];
  expect(reportOf({ ...RECORD, legs }, ABOUT)).toContain("    domain: X\uFFFDOutcome: logged-in\n");
});
