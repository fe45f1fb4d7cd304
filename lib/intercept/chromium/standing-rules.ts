import type { Browser } from "wxt/browser";
import type { AccountEntry } from "../../auth/index.ts";
import { covers, parseSite, type Site, tryParseSite } from "../../sites/site.ts";
import type { Traits } from "./origins.ts";
import { PAGE_MARK } from "./retry-message.ts";
import {
  HELD_TYPES,
  LOOP_MARK,
  PRIORITY,
  type ResourceType,
  type Rule,
  redirectRule,
  shapeOf,
} from "./rules.ts";

/** Chromium takes 1,000 regular expressions in all. A site past this logs in by a reload. */
export const MAX_BOUNCE_RULES = 500;
/** Chromium follows 20 redirects, and the server may need some of them. */
export const LOOP_ROUNDS = 16;
const LOOP_TYPES: ResourceType[] = [
  "script",
  "stylesheet",
  "image",
  "font",
  "media",
  "object",
  "xmlhttprequest",
];

/** A rule cannot see the status. "Negotiate o..." is SPNEGO's last word, which comes with a 200. */
const offering = (values: string[], ...unless: string[]): Browser.declarativeNetRequest.HeaderInfo => ({
  header: "www-authenticate",
  values,
  excludedValues: ["Negotiate o*", ...unless],
});

/** The challenges that bounce, by who logs a page in. */
const CHALLENGES = {
  /** The browser's own NTLM needs no bounce, nor does its last word. */
  browserFirst: [offering(["*SRD*"], "NTLM *"), offering(["*NTLM*", "*Negotiate*"], "NTLM", "NTLM *")],
  /** The account leaves Negotiate to the browser's own Kerberos. */
  desktop: [offering(["*SRD*"], "*Negotiate*")],
  own: [offering(["*SRD*", "*NTLM*", "*Negotiate*"])],
  /** The browser's own Basic and Digest would answer outside the folder that an account is saved for. */
  folder: [offering(["*SRD*", "*NTLM*", "*Negotiate*", "*Basic*", "*Digest*"])],
};

type Kind = keyof typeof CHALLENGES;

function kindOf({ owner, partial }: AccountEntry): Kind {
  if (partial) return "folder";
  if (owner.negotiateByBrowser) return "desktop";
  return owner.allowNtlmV1 ? "own" : "browserFirst";
}

/** The rules that bring challenged requests to our own engines. A private tab cannot load an extension URL. */
export function standingRules(
  entries: readonly AccountEntry[],
  traits: [string, Traits][],
  bounceUrl: string,
  privateTabIds: number[],
): Rule[] {
  const saved = entries.filter(({ owner }) => owner.kind === "site");
  const savedWhere = (test: (known: Traits) => unknown) =>
    traits.flatMap(([origin, known]) =>
      test(known) && saved.some(({ site }) => covers({ ...site, segments: [] }, parseSite(origin)))
        ? origin
        : [],
    );
  const kinds: [Site, Kind][] = [
    ...savedWhere(({ browserNtlm }) => browserNtlm === false).map((origin): [Site, Kind] => [
      parseSite(origin),
      "own",
    ]),
    ...savedWhere(({ severalRealms }) => severalRealms).map((origin): [Site, Kind] => [
      parseSite(origin),
      "folder",
    ]),
    ...saved.map((entry): [Site, Kind] => [entry.site, kindOf(entry)]),
  ];
  const exempt = savedWhere(({ challengesAlways }) => challengesAlways).map((origin) =>
    letThrough({ urlFilter: `|${origin}/`, resourceTypes: [...HELD_TYPES, ...LOOP_TYPES] }),
  );
  return [...bounceRules(kinds, bounceUrl, privateTabIds), ...loopRules(saved), ...exempt];
}

/** Lets a challenge go to the page, past the bounce and the loop. */
function letThrough(condition: Rule["condition"]): Rule {
  const challenged = { ...condition, responseHeaders: [{ header: "www-authenticate" }] };
  return { priority: PRIORITY.lock, action: { type: "allow" }, condition: challenged };
}

function bounceRules(kinds: [Site, Kind][], bounceUrl: string, excludedTabIds: number[]): Rule[] {
  const groups = new Map<string, { regexFilter: string; kind: Kind; hosts: Set<string> }>();
  for (const [site, kind] of kinds) {
    const regexFilter = shapeOf(site);
    const group = groups.get(regexFilter + kind) ?? { regexFilter, kind, hosts: new Set<string>() };
    groups.set(regexFilter + kind, group);
    group.hosts.add(site.host);
  }
  return [...groups.values()].slice(0, MAX_BOUNCE_RULES).map(({ regexFilter, kind, hosts }) =>
    redirectRule(PRIORITY.bounce, bounceUrl, {
      regexFilter,
      requestDomains: [...hosts],
      excludedTabIds: [-1, ...excludedTabIds],
      responseHeaders: CHALLENGES[kind],
    }),
  );
}

/**
 * A subresource cannot be held, but an SRD challenge can redirect it to its own URL, with another fragment each
 * time, until its header is ready. Shown by the column "SRD, no cookie" of coverage.test.ts.
 */
function loopRules(saved: readonly AccountEntry[]): Rule[] {
  if (saved.length === 0) return [];
  const requestDomains = [...new Set(saved.map(({ site }) => site.host))];
  const allowed = [...new Set(saved.map(({ owner }) => owner))].flatMap(
    ({ allowedInitiators }) => allowedInitiators,
  );
  const initiatorDomains = [
    ...new Set([...requestDomains, ...allowed.flatMap((entry) => tryParseSite(entry)?.host ?? [])]),
  ];
  const round = (next: number, priority: number, condition: Rule["condition"]): Rule => ({
    priority,
    action: { type: "redirect", redirect: { transform: { fragment: LOOP_MARK + next } } },
    // With NTLM on offer too, the browser's own login is the surer way.
    condition: {
      requestMethods: ["get"],
      resourceTypes: LOOP_TYPES,
      excludedTabIds: [-1],
      responseHeaders: [offering(["*SRD*"], "NTLM")],
      ...condition,
    },
  });
  const after = (n: number) => ({ urlFilter: `${LOOP_MARK}${n}|` });
  return [
    round(1, PRIORITY.bounce, { requestDomains, initiatorDomains }),
    ...Array.from({ length: LOOP_ROUNDS - 1 }, (_, n) => round(n + 2, PRIORITY.lock, after(n + 1))),
    letThrough({ ...after(LOOP_ROUNDS), resourceTypes: LOOP_TYPES }),
    letThrough({ urlFilter: PAGE_MARK, resourceTypes: LOOP_TYPES }),
  ];
}
