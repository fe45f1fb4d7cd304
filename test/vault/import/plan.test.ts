import { expect, test } from "vitest";
import { planImport } from "../../../lib/vault/import/plan.ts";

const login = (password, ...sites) => ({ kind: "site", username: "nadia", password, sites });
const saved = [{ id: "one", ...login("p", "https://a") }];

test("saved sites are duplicates, and new ones join the saved account", () => {
  expect(planImport([login("p", "https://a", "https://b")], saved)).toEqual({
    additions: [{ account: login("p", "https://b"), accountId: "one", otherPassword: false }],
    duplicates: [{ username: "nadia", sites: ["https://a"] }],
  });
});

test("importing what is saved adds nothing", () => {
  expect(planImport([login("p", "https://a")], saved).additions).toEqual([]);
});

test("another password for a site is flagged and never overwrites", () => {
  const file = [
    login("q", "https://a"),
    login("r", "https://b"),
    login("s", "https://b"),
    login("t", "https://c"),
  ];
  const { additions } = planImport(file, saved);
  expect(additions.map(({ otherPassword }) => otherPassword)).toEqual([true, true, true, false]);
  expect(additions.some(({ accountId }) => accountId)).toBe(false);
});

test("a proxy login never joins a site account", () => {
  const proxy = { ...login("p", "https://a"), kind: "proxy" };
  expect(planImport([proxy], saved).additions).toEqual([{ account: proxy, otherPassword: false }]);
});
