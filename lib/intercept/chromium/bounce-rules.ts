import type { Browser } from "wxt/browser";
import { covers, parseSite, type Site } from "../../sites/site.ts";
import type { SiteEntry } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import type { Traits } from "./origins.ts";
import { PRIORITY, type Rule, redirectRule, shapeOf } from "./rules.ts";

/** Chromium takes 1,000 regular expressions in all. A site past this logs in by a reload. */
export const MAX_BOUNCE_RULES = 500;

/** A rule cannot see the status. "Negotiate o..." is SPNEGO's last word, which comes with a 200. */
const offering = (values: string[], ...unless: string[]): Browser.declarativeNetRequest.HeaderInfo => ({
  header: "www-authenticate",
  values,
  excludedValues: ["Negotiate o*", ...unless],
});

/** The challenges that bounce, by who logs a page in. */
const CHALLENGES = {
  /** Only the browser's NTLM sees the certificate, and it needs no bounce, nor does its last word. */
  browserFirst: [offering(["*SRD*"], "NTLM *"), offering(["*NTLM*", "*Negotiate*"], "NTLM", "NTLM *")],
  own: [offering(["*SRD*", "*NTLM*", "*Negotiate*"])],
  /** The browser's own Basic and Digest would answer outside the folder that an account is saved for. */
  folder: [offering(["*SRD*", "*NTLM*", "*Negotiate*", "*Basic*", "*Digest*"])],
};

type Kind = keyof typeof CHALLENGES;

function kindOf({ site, owner }: SiteEntry<Account>): Kind {
  if (site.segments.length > 0) return "folder";
  return site.scheme === "https" && !owner.allowNtlmV1 ? "browserFirst" : "own";
}

/** Sends the navigations that our own engines are to log in to `prefix`. */
export function bounceRules(
  entries: readonly SiteEntry<Account>[],
  traits: [string, Traits][],
  prefix: string,
  excludedTabIds: number[],
): Rule[] {
  const saved = entries.filter(({ owner }) => owner.kind === "site");
  const savedWhere = (test: (origin: string, known: Traits) => unknown) =>
    traits
      .filter(([origin, known]) => test(origin, known))
      .map(([origin]) => parseSite(origin))
      .filter((origin) => saved.some(({ site }) => covers(site, origin)));
  const refusingBrowser = savedWhere(
    (origin, { browserNtlm }) => browserNtlm === false && origin.startsWith("https:"),
  );
  const groups = new Map<string, { regexFilter: string; kind: Kind; hosts: Set<string> }>();
  const add = (site: Site, kind: Kind) => {
    const regexFilter = shapeOf(site);
    const group = groups.get(regexFilter + kind) ?? { regexFilter, kind, hosts: new Set<string>() };
    groups.set(regexFilter + kind, group);
    group.hosts.add(site.host);
  };
  for (const origin of refusingBrowser) add(origin, "own");
  for (const origin of savedWhere((_, { severalRealms }) => severalRealms)) add(origin, "folder");
  for (const entry of saved) add(entry.site, kindOf(entry));
  return [...groups.values()].slice(0, MAX_BOUNCE_RULES).map(({ regexFilter, kind, hosts }) =>
    redirectRule(PRIORITY.bounce, prefix, {
      regexFilter,
      requestDomains: [...hosts],
      excludedTabIds: [-1, ...excludedTabIds],
      responseHeaders: CHALLENGES[kind],
    }),
  );
}
