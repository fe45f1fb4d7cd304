import { sha256 } from "@noble/hashes/sha2.js";
import { browser } from "wxt/browser";
import { encodeBase64, utf8ToBytes } from "../bytes.ts";

interface Stored<Value> {
  salt: string;
  entries: [string, Value][];
}

/**
 * A small map that outlives a stopped background and not the browser. It never reaches the disk. It also
 * outlives a lock, so it keeps each name as a salted hash. Await `loaded` first.
 */
export class SessionMap<Value> {
  readonly loaded: Promise<void>;
  readonly #key: string;
  #salt: string = crypto.randomUUID();
  #entries = new Map<string, Value>();

  constructor(key: string) {
    this.#key = key;
    this.loaded = browser.storage.session.get(key).then((items) => {
      const stored = items[key] as Stored<Value> | undefined;
      this.#salt = stored?.salt ?? this.#salt;
      this.#entries = new Map(stored?.entries);
    });
  }

  get(name: string): Value | undefined {
    return this.#entries.size > 0 ? this.#entries.get(this.#hash(name)) : undefined;
  }

  values(): Value[] {
    return [...this.#entries.values()];
  }

  /** Undefined removes the entry. */
  set(name: string, value: Value | undefined): void {
    if (value === this.get(name)) return;
    if (value === undefined) this.#entries.delete(this.#hash(name));
    else this.#entries.set(this.#hash(name), value);
    const stored: Stored<Value> = { salt: this.#salt, entries: [...this.#entries] };
    void browser.storage.session.set({ [this.#key]: stored });
  }

  #hash(name: string): string {
    return encodeBase64(sha256(utf8ToBytes(this.#salt + name)));
  }
}
