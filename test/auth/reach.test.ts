import { expect, test } from "vitest";
import { reachOf } from "../../lib/auth/policy/reach.ts";
import { account } from "../support/login-fixtures.ts";

const reaches = reachOf([
  account("nadia", ["wiki.corp.example", "*.lan", "http://files:8080", "10.1.2.3", "[::1]"], {
    allowedInitiators: ["https://portal.partner.example"],
  }),
  account("off", ["old.example"], { enabled: false }),
]);

test.each([
  ["wiki.corp.example", true],
  ["neighbour.corp.example", true],
  ["a.b.lan", true],
  ["files", true],
  ["10.1.2.3", true],
  ["[::1]", true],
  ["portal.partner.example", true],
  ["old.example", false],
  ["corp.example.org", false],
  ["10.1.2.4", false],
])("whether a page on %s could get a login: %s", (host, expected) => {
  expect(reaches(host)).toBe(expected);
});

test("a proxy's account serves every page", () => {
  expect(reachOf([account("nadia", ["proxy.lan:3128"], { kind: "proxy" })])("news.example")).toBe(true);
});
