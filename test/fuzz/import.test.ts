import fc from "fast-check";
import { expect } from "vitest";
import { formatSite, parseSite } from "../../lib/sites/site.ts";
import { readImport } from "../../lib/vault/import/read.ts";
import { fuzz, mutatedBytes } from "../support/fuzz.ts";
import { EXPECTED, sample } from "../vault/import/samples.ts";

const samples = [...Object.keys(EXPECTED), "postern.csv"].map(sample);
const utf16 = Buffer.from(`\ufeff${sample("chrome.csv")}`, "utf16le");
const PIECES = ["url", "username", "password", "login_uri", "sep=", "a.example", ..."\",;\t\r\n'*\\ "];
const table = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 30, size: "max" });
const value = fc.oneof(fc.constantFrom(1, 4, "a.example", { toString: 1 }), fc.jsonValue({ maxDepth: 1 }));
const login = fc.record({
  uris: fc.oneof(value, fc.array(fc.record({ uri: value, match: value }), { maxLength: 2 })),
});
const item = fc.record({ type: value, url: value, username: value, password: value, login });

function check(bytes) {
  for (const { sites, username, password } of readImport(bytes).accounts) {
    const canonical = sites.length > 0 && sites.every((site) => formatSite(parseSite(site)) === site);
    expect(canonical && username.length > 0 && password.length > 0).toBe(true);
  }
}

fuzz("mutated exports", mutatedBytes([...samples, utf16]), check);
fuzz("random bytes", fc.uint8Array(), check);
fuzz("tables made of awkward pieces", fc.tuple(fc.boolean(), table), ([headed, text]) =>
  check(Buffer.from((headed ? "url,username,password\n" : "") + text)),
);
fuzz("JSON with values of the wrong type", fc.tuple(fc.boolean(), item), ([bitwarden, one]) =>
  check(Buffer.from(JSON.stringify(bitwarden ? { items: [one] } : [one]))),
);
