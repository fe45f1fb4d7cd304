import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ACCOUNT_DEFAULTS } from "../../../lib/vault/account.ts";
import { exportCsv } from "../../../lib/vault/import/csv-export.ts";
import { readText, sample } from "./samples.ts";

const account = (fields) => ({
  ...ACCOUNT_DEFAULTS,
  sites: ["https://a.example"],
  username: "u",
  password: "p",
  ...fields,
});
const reimport = (csv) => readText(csv).accounts.map(account);
const awkward = fc.string({ unit: fc.constantFrom(..."=+-@'\",;\t\r\n 0a\\＝\ufeff\0", "🔑"), minLength: 1 });
const text = fc.oneof(awkward, fc.string({ unit: "binary", minLength: 1 }));
const SEEDED = { seed: 1, numRuns: 1000 };

test("any username and password import back exactly", () => {
  fc.assert(
    fc.property(text, text, (username, password) => {
      const accounts = [account({ username, password })];
      expect(reimport(exportCsv(accounts))).toEqual(accounts);
    }),
    SEEDED,
  );
});

test("no cell starts a formula, whichever delimiter the spreadsheet splits on", () => {
  fc.assert(
    fc.property(awkward, (password) => {
      for (const cell of exportCsv([account({ password })]).split(/[,;\t\r\n]/)) {
        expect(cell).not.toMatch(/^[" ]*[=+\-@＝]/);
      }
    }),
    SEEDED,
  );
});

test.each([
  ["007", "'007"],
  ["1e5", "'1e5"],
  ["12/03", "'12/03"],
  ["TRUE", "'TRUE"],
  ["=1+1", "'=1+1"],
  ["plain-Pa55", "plain-Pa55"],
])("%s is written as %s", (password, cell) => {
  expect(parse(exportCsv([account({ password })]), { bom: true })[1][2]).toBe(cell);
});

const WITH_OPTIONS = [
  account({ sites: ["https://*.corp.example", "http://reports:8080/a,b;=c"], password: "=007" }),
  account({ kind: "proxy", sites: ["http://proxy:3128"] }),
  account({
    enabled: false,
    allowedInitiators: ["https://portal.example"],
    allowBasicOverHttp: true,
    allowNtlmV1: true,
    srdKeyBits: 4096,
    srdChannelBinding: true,
    srdRevision2018: true,
  }),
];

test("sites, kind and options import back", () => {
  expect(readText(exportCsv(WITH_OPTIONS)).format).toBe("postern");
  const all = [...WITH_OPTIONS, account({ signOnHost: true, negotiateByBrowser: true })];
  expect(reimport(exportCsv(all))).toEqual(all);
});

test("the committed export still imports", () => {
  expect(reimport(sample("postern.csv"))).toEqual(WITH_OPTIONS);
});

test("earlier and pending passwords stay out", () => {
  const history = { earlierPasswords: [{ password: "secret" }], pendingPassword: "secret" };
  expect(exportCsv([account(history)])).not.toContain("secret");
});

test("an unknown option skips the row", () => {
  const csv = exportCsv([account({ enabled: false })]).replace("enabled", "other");
  expect(readText(csv).skipped).toMatchObject([{ reason: "bad-option" }]);
});
