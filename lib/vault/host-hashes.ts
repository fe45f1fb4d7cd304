import { sha256 } from "@noble/hashes/sha2.js";
import { encodeBase64, utf8ToBytes } from "../bytes.ts";
import { savedSites } from "../sites/saved-sites.ts";
import { hostKey, hostKeys } from "../sites/site.ts";
import type { Account } from "./account.ts";
import type { ProfilePart } from "./copy.ts";
import type { VaultDocument } from "./document.ts";

const HASH_BYTES = 9;
const HASH_CHARACTERS = 12;

const hashed = new WeakMap<readonly string[], { terms: string; hashes: string[] }>();

function hashHost(salt: string, key: string): string {
  return encodeBase64(sha256(utf8ToBytes(`${salt} ${key}`)).subarray(0, HASH_BYTES));
}

function portKey(host: string, port: number, negotiateByBrowser: boolean): string {
  return `${host}:${port}${negotiateByBrowser ? " no-negotiate" : ""}`;
}

function hashSites(salt: string, account: Account): string[] {
  const { kind, sites, negotiateByBrowser } = account;
  const terms = `${salt} ${kind} ${negotiateByBrowser}`;
  const known = hashed.get(sites);
  if (known?.terms === terms) return known.hashes;
  const hashes = savedSites(account).map((site) =>
    hashHost(salt, portKey(hostKey(site), site.port, negotiateByBrowser)),
  );
  hashed.set(sites, { terms, hashes });
  return hashes;
}

/** The last answer of `hashHosts`. Most saves change no site, and sorting is their one cost that is not linear. */
let last = { lists: [] as string[][], joined: "" };

/** A salted hash of each host and port of the enabled accounts, sorted so that the order tells nothing, and joined. */
export function hashHosts(salt: string, document: VaultDocument): string {
  const lists: string[][] = [];
  for (const { account } of document.entries.values()) {
    if (account.enabled) lists.push(hashSites(salt, account));
  }
  if (lists.length !== last.lists.length || lists.some((list, index) => list !== last.lists[index])) {
    last = { lists, joined: [...new Set(lists.flat())].sort().join("") };
  }
  return last.joined;
}

function holds(sorted: string, hash: string): boolean {
  let low = 0;
  let high = Math.floor(sorted.length / HASH_CHARACTERS);
  while (low < high) {
    const middle = (low + high) >>> 1;
    const found = sorted.slice(middle * HASH_CHARACTERS, (middle + 1) * HASH_CHARACTERS);
    if (found === hash) return true;
    if (found < hash) low = middle + 1;
    else high = middle;
  }
  return false;
}

/** Whether one of the hashed entries covers the host and port. Version 1 hashed the host alone, for any port. */
export function hashesCover(
  { device, hostHashes }: ProfilePart,
  host: string,
  port: number,
  offersNegotiate: boolean,
): boolean {
  return hostKeys(host)
    .flatMap((key) => [key, portKey(key, port, false), portKey(key, port, !offersNegotiate)])
    .some((key) => holds(hostHashes, hashHost(device, key)));
}
