import { randomUUID } from "node:crypto";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { managedNonce } from "@noble/ciphers/utils.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { utf8ToBytes } from "../../lib/bytes.ts";
import { type Store, storeKey } from "./store.ts";

/** How long the server waits for each next leg. */
export const EXCHANGE_SECONDS = 60;
/** Exchanges that one address may begin and leave unfinished within `EXCHANGE_SECONDS`. */
export const MAX_PENDING_PER_ADDRESS = 1000;

const TTL_MS = EXCHANGE_SECONDS * 1000;
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** SRD exchanges between their legs, by Auth-ID. Each is sealed under its id, which the store never sees. */
export class Exchanges {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Counts a new exchange against its address. False if that has too many unfinished. */
  async begin(network: string): Promise<boolean> {
    if ((await this.#count(network, 1)) <= MAX_PENDING_PER_ADDRESS) return true;
    await this.finish(network);
    return false;
  }

  /** Undoes `begin`. The count may have expired, or the first leg have come from another address. */
  async finish(network: string): Promise<void> {
    if ((await this.#count(network, -1)) < 0) await this.#count(network, 1);
  }

  /** The id for a new exchange. A first 401 stores nothing, so the client's id is kept if it is well formed and free. */
  async idFor(offered: string): Promise<string> {
    return UUID.test(offered) && !(await this.#store.get(storeKey("exchange", offered)))
      ? offered
      : randomUUID();
  }

  async put(id: string, saved: string): Promise<void> {
    const sealed = Buffer.from(cipherFor(id).encrypt(utf8ToBytes(saved))).toString("base64");
    await this.#store.set(storeKey("exchange", id), sealed, TTL_MS);
  }

  /** Removes an exchange and returns it, so that no message can be used twice. */
  async take(id: string): Promise<string | null> {
    const sealed = UUID.test(id) && (await this.#store.take(storeKey("exchange", id)));
    return sealed ? Buffer.from(cipherFor(id).decrypt(Buffer.from(sealed, "base64"))).toString() : null;
  }

  #count(network: string, amount: number): Promise<number> {
    return this.#store.increment(storeKey("count", "pending", network), amount, TTL_MS);
  }
}

function cipherFor(id: string) {
  return managedNonce(xchacha20poly1305)(sha256(utf8ToBytes(`postern pending exchange ${id}`)));
}
