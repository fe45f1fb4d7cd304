import { type Browser, browser } from "wxt/browser";
import { formatSite, hostKey, hostKeys, tryParseSite } from "../../sites/site.ts";
import type { SiteEntry } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import type { Traits } from "./origins.ts";

export const MAX_SCRIPT_SITES = 1_000;

type Script = Browser.scripting.RegisteredContentScript;

/** A pattern with no port would match every port. */
function patternsOf(origins: string[]): string[] {
  const withPort = (origin: string) =>
    /:\d+$/.test(origin) ? origin : `${origin}:${origin.startsWith("https") ? 443 : 80}`;
  return [...new Set(origins)]
    .slice(0, MAX_SCRIPT_SITES)
    .map((origin) => `${withPort(origin)}/*`)
    .sort();
}

/** The scripts run where a saved site needs them, and on a typed-in site until it shows that it does not. */
export function planScripts(entries: SiteEntry<Account>[], traits: [string, Traits][]): Script[] {
  const typed = entries
    .filter(({ owner }) => owner.kind === "site" && !owner.imported)
    .map(({ site }) => formatSite({ ...site, segments: [] }));
  const savedHosts = new Set(entries.map(({ site }) => hostKey(site)));
  const isSaved = (origin: string) => hostKeys(new URL(origin).hostname).some((key) => savedHosts.has(key));
  const where = (test: (each: Traits) => unknown) =>
    traits.filter(([origin, each]) => test(each) && isSaved(origin)).map(([origin]) => origin);
  // A page that may call a site which needs the scripts must have them too, since it makes the retries.
  const needy = new Set(
    where(({ scripts }) => scripts).flatMap((origin) => hostKeys(new URL(origin).hostname)),
  );
  const callers = entries
    .filter(({ owner, site }) => !owner.imported || needy.has(hostKey(site)))
    .flatMap(({ owner }) => owner.allowedInitiators.flatMap((entry) => tryParseSite(entry) ?? []))
    .map((site) => formatSite({ ...site, segments: [] }));
  const retrying = {
    matches: patternsOf([...where(({ scripts }) => scripts), ...typed, ...callers]),
    excludeMatches: patternsOf(where(({ scripts }) => scripts === false)),
  };
  const ahead = { matches: patternsOf(where(({ cookieless }) => cookieless)), excludeMatches: [] };
  const script = (id: string, world: "ISOLATED" | "MAIN", sites: typeof retrying): Script => ({
    id,
    js: [`content-scripts/${id}.js`],
    world,
    ...sites,
    allFrames: true,
    runAt: "document_start",
    // The list of sites must not reach the disk.
    persistAcrossSessions: false,
  });
  const scripts = [
    script("bridge", "ISOLATED", retrying),
    script("page", "MAIN", retrying),
    script("ahead", "MAIN", ahead),
  ];
  return scripts.filter(({ matches }) => matches?.length);
}

/** Makes the registered scripts these, and leaves alone those that already are. */
export async function registerScripts(wanted: Script[]): Promise<void> {
  const { scripting } = browser;
  const current = new Map((await scripting.getRegisteredContentScripts()).map((each) => [each.id, each]));
  const sitesOf = (script?: Script) =>
    `${script?.matches?.toSorted()} ${script?.excludeMatches?.toSorted() ?? ""}`;
  const added = wanted.filter(({ id }) => !current.has(id));
  const changed = wanted.filter(
    (each) => current.has(each.id) && sitesOf(each) !== sitesOf(current.get(each.id)),
  );
  const ids = [...current.keys()].filter((id) => !wanted.some((each) => each.id === id));
  await Promise.all([
    added.length > 0 && scripting.registerContentScripts(added),
    changed.length > 0 && scripting.updateContentScripts(changed),
    ids.length > 0 && scripting.unregisterContentScripts({ ids }),
  ]);
}
