import { addressOf, hostKeys } from "../../sites/site.ts";
import type { FirefoxBrowser } from "./browser.ts";
import { type RequestFacts, SIDES, type Side } from "./events.ts";
import { realmOf } from "./facts.ts";

const EVERY_HOST = "*";

/**
 * The hosts on which all requests are held: the saved ones, and those where Firefox has been shown the decoy,
 * since it would answer with it by itself. It keeps a copy for each top-level site and tells of none, so such
 * a host stays watched.
 */
export class Watch {
  readonly #browser: Pick<FirefoxBrowser, "decoyed" | "watch">;
  /** By realm. */
  readonly #decoyHosts = new Map<string, string>();
  #hosts: string[] = [];
  #isLocked = true;

  constructor(browser: Pick<FirefoxBrowser, "decoyed" | "watch">) {
    this.#browser = browser;
  }

  get isLocked(): boolean {
    return this.#isLocked;
  }

  /** A locked vault gives null and leaves the hosts as they are, so that an open page can ask for an unlock. */
  follow(saved: string[] | null): void {
    this.#isLocked = saved === null;
    // A restarted background knows only hashes of the decoy's realms.
    const hasUnknown = this.#isLocked && this.#browser.decoyed.values().length > this.#decoyHosts.size;
    this.#apply([...(saved ?? this.#hosts), ...(hasUnknown ? [EVERY_HOST] : this.#decoyHosts.values())]);
  }

  decoyed(request: RequestFacts): Side[] {
    return SIDES.filter((side) => this.#browser.decoyed.get(realmOf(request, side)));
  }

  decoyShown(request: RequestFacts, side: Side): void {
    const host = (side === "site" && addressOf(request.url)?.host) || EVERY_HOST;
    this.#browser.decoyed.set(realmOf(request, side), true);
    this.#decoyHosts.set(realmOf(request, side), host);
    if (![EVERY_HOST, ...hostKeys(host)].some((key) => this.#hosts.includes(key)))
      this.#apply([...this.#hosts, host]);
  }

  decoyDropped(request: RequestFacts, side: Side): void {
    if (this.decoyed(request).includes(side)) this.#browser.decoyed.set(realmOf(request, side), false);
  }

  #apply(wanted: string[]): void {
    const hosts = [...new Set(wanted)].sort();
    if (hosts.join() === this.#hosts.join()) return;
    this.#hosts = hosts;
    this.#browser.watch(hosts.includes(EVERY_HOST) ? ["<all_urls>"] : hosts.flatMap(patternsOf));
  }
}

/** A match pattern takes a final dot for another host. Test: "the host has a final dot" in differential/. */
function patternsOf(host: string): string[] {
  const isAddress = /^\[|^[\d.]+$/.test(host);
  return (isAddress ? [host] : [host, `${host}.`]).map((each) => `*://${each}/*`);
}
