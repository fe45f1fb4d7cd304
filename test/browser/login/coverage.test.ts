import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";
import { REQUEST_KINDS } from "./request-kinds.ts";

const SITES = {
  SRD: ["srd", { session: {} }],
  "SRD, no cookie": ["srd", {}],
  NTLM: ["ntlm", {}],
  Negotiate: ["negotiate", {}],
  Digest: ["digest", {}],
  Basic: ["basic", {}],
};

/** The cells of the browser's table in the coverage page, so that the page cannot claim more than is tested. */
function cellsFor(browser) {
  const section = readFileSync("docs/coverage.md", "utf8")
    .split(/^## /m)
    .find((text) => text.toLowerCase().startsWith(browser));
  const [[, ...columns], , ...rows] = section.match(/^\|.*/gm).map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  return rows.flatMap(([kind, ...cells]) => cells.map((cell, index) => [kind, columns[index], cell]));
}

describeBrowsers("coverage", (name) => {
  const suite = useLogins(name);
  const cells = cellsFor(name);

  test("the table has every kind of request under every scheme", () => {
    const all = Object.keys(REQUEST_KINDS).flatMap((kind) =>
      Object.keys(SITES).map((column) => [kind, column]),
    );
    expect(cells.map(([kind, column]) => [kind, column])).toEqual(all);
  });

  test.each(cells)("%s under %s: %s", async (kind, column, cell) => {
    const [scheme, options] = SITES[column];
    // Only a secure origin may have a service worker, and every name under localhost is one.
    const domain = kind.includes("service worker") ? "corp.localhost" : "corp.test";
    const site = await suite.savedSite(scheme, { ...options, domain });
    const limited = !cell.startsWith("yes");
    await REQUEST_KINDS[kind]({ site, suite, page: await suite.tab() }, limited);
    if (limited) await suite.recorded(site.origin, "unreachable-request");
    expect(site.failures()).toBe(0);
    expect(await suite.isPaused(site.accountId)).toBe(false);
  });
});
