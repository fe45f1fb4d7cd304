import { describe, expect, test } from "vitest";
import { isPublicSuffix, isSameSite } from "../../lib/sites/public-suffix.ts";
import {
  addressOf,
  covers,
  formatSite,
  MAX_SITE_LENGTH,
  parseSite,
  tryParseSite,
} from "../../lib/sites/site.ts";
import { SiteIndex } from "../../lib/sites/site-index.ts";

describe("a site entry", () => {
  test.each([
    ["intranet", "https://intranet"],
    ["reports:8080", "https://reports:8080"],
    ["  HTTP://Wiki.Corp.Example./Docs/ ", "http://wiki.corp.example/Docs"],
    ["https://build.corp.example:443/?q=1#top", "https://build.corp.example"],
    ["*.corp.example/logs/*", "https://*.corp.example/logs"],
    ["bücher.example/é", "https://xn--bcher-kva.example/%C3%A9"],
    ["http://[::1]:81", "http://[::1]:81"],
    ["https://host/search?q=*", "https://host/search"],
  ])("%j reads as %s", (typed, canonical) => {
    expect(formatSite(parseSite(typed))).toBe(canonical);
  });

  test.each([
    ["", "site-empty"],
    ["ftp://files", "site-scheme"],
    ["https://nadia:secret@host", "site-has-login"],
    ["corp*.example", "site-wildcard"],
    ["*", "site-wildcard"],
    ["*.10.0.0.1", "site-wildcard"],
    ["host/a*b", "site-wildcard"],
    ["two words", "site-malformed"],
    ["https://", "site-malformed"],
    ["https:///path", "site-malformed"],
    ["host:99999", "site-malformed"],
    ["javascript:alert(1)", "site-malformed"],
    ["host/a/..%2fb", "site-malformed"],
    [`host/${"a".repeat(MAX_SITE_LENGTH - 4)}`, "site-too-long"],
  ])("%j is refused with %s", (typed, code) => {
    expect(() => parseSite(typed)).toThrow(expect.objectContaining({ code }));
  });

  test.each([
    ["build.corp.example", "https://build.corp.example:443/x", true],
    ["build.corp.example", "wss://build.corp.example/live", true],
    ["build.corp.example", "https://build.corp.example./", true],
    ["build.corp.example", "http://build.corp.example/", false],
    ["build.corp.example", "https://build.corp.example:9443/", false],
    ["build.corp.example", "https://build.corp.example.evil.example/", false],
    ["build.corp.example", "https://build.corp.example@evil.example/", false],
    ["build.corp.example", "https://a.build.corp.example/", false],
    ["*.corp.example", "https://a.b.corp.example/", true],
    ["*.corp.example", "https://corp.example/", false],
    ["*.corp.example", "https://evilcorp.example/", false],
    ["host/logs", "https://host/logs", true],
    ["host/logs", "https://host/logs/today?x=1", true],
    ["host/logs", "https://host/logsearch", false],
    ["host/logs", "https://host/", false],
    ["host/Reports", "https://host/reports/2024", true],
    ["host/reports", "https://host/%52EPORTS", true],
    ["host/Büro", "https://host/B%c3%9cRO", true],
    ["host/100%", "https://host/100%", true],
    ["host/reports", "https://host/%2572eports", false],
    ["host/a/b", "https://host/a%2Fb", false],
    ["host/%ff", "https://host/%25ff", false],
    ["host/kim", "https://host/\u212aim", false],
    ["host/logs", "https://host/logs/../docs", false],
    ["host/logs", "https://host/logs/..%2fdocs", false],
    ["host/logs", "https://host/logs/..;/docs", false],
  ])("%s covers %s: %s", (entry, url, expected) => {
    expect(covers(parseSite(entry), addressOf(url))).toBe(expected);
  });
});

test("the index finds exact and wildcard entries, and skips a broken one", () => {
  const owners = [
    { sites: ["a.corp.example", "not a site"] },
    { sites: ["*.corp.example", "b.corp.example"] },
  ];
  const found = new SiteIndex(owners).forHost("a.corp.example");
  expect(found.map(({ site }) => formatSite(site))).toEqual([
    "https://a.corp.example",
    "https://*.corp.example",
  ]);
});

test("public suffixes include private and wildcard rules", () => {
  const names = [
    "com",
    "co.uk",
    "github.io",
    "corp",
    "kawasaki.jp",
    "corp.example",
    "corp.local",
    "bbc.co.uk",
  ];
  expect(names.filter(isPublicSuffix)).toEqual(["com", "co.uk", "github.io", "corp", "kawasaki.jp"]);
  expect(isSameSite("wiki.corp.example", "intranet.corp.example")).toBe(true);
  expect(isSameSite("a.github.io", "b.github.io")).toBe(false);
  expect(isSameSite("10.0.0.1", "10.1.0.1")).toBe(false);
});

test("no dot segment gets into a site, whichever URL parser reads it", () => {
  expect(tryParseSite("wiki//.https://.")?.segments ?? []).not.toContain(".");
});
