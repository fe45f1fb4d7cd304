import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";

/** Entries of each kind that `memoryStore` keeps. Past that, the least recently used goes. */
export const MAX_ENTRIES = { exchange: 10_000, session: 100_000, count: 100_000 };
type Kind = keyof typeof MAX_ENTRIES;

/**
 * Where the middleware keeps pending exchanges, sessions and counters. Instances behind a load balancer
 * share one. Keys and values are short ASCII strings, and none of them is usable as a secret.
 */
export interface Store {
  /** The value, or nothing if it is absent or has expired. A counter reads as its decimal digits. */
  get(key: string): Promise<string | null | undefined>;
  set(key: string, value: string, ttlMs: number): Promise<unknown>;
  /** Gets and deletes in one atomic step. */
  take(key: string): Promise<string | null | undefined>;
  /** Atomically adds to a counter and returns the sum. A new one starts at 0 and expires after `ttlMs`. */
  increment(key: string, amount: number, ttlMs: number): Promise<number>;
}

/** The key for these parts, which are hashed so that the store sees no cookie, Auth-ID or name. */
export function storeKey(kind: Kind, ...parts: string[]): string {
  return `${kind}:${createHash("sha256").update(JSON.stringify(parts)).digest("base64url")}`;
}

/** The default store, for one process. Each kind is bounded apart, so a flood of one evicts no other. */
export function memoryStore(): Store {
  const caches = new Map<string, LRUCache<string, { value: string; expiresAt: number }>>();

  function cacheOf(key: string) {
    const kind = key.slice(0, key.indexOf(":")) as Kind;
    const cache = caches.get(kind) ?? new LRUCache({ maxSize: MAX_ENTRIES[kind], sizeCalculation: () => 1 });
    caches.set(kind, cache);
    return cache;
  }

  function read(key: string) {
    const entry = cacheOf(key).get(key);
    return entry && entry.expiresAt > Date.now() ? entry : undefined;
  }

  return {
    get: async (key) => read(key)?.value,
    async set(key, value, ttlMs) {
      cacheOf(key).set(key, { value, expiresAt: Date.now() + ttlMs });
    },
    async take(key) {
      const entry = read(key);
      cacheOf(key).delete(key);
      return entry?.value;
    },
    async increment(key, amount, ttlMs) {
      const { value, expiresAt } = read(key) ?? { value: "0", expiresAt: Date.now() + ttlMs };
      const sum = Number(value) + amount;
      cacheOf(key).set(key, { value: String(sum), expiresAt });
      return sum;
    },
  };
}
