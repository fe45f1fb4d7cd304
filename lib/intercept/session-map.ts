import { browser } from "wxt/browser";

/** A small map that outlives a stopped background and not the browser. It never reaches the disk. */
export class SessionMap<Value> {
  readonly loaded: Promise<void>;
  readonly #key: string;
  readonly #entries = new Map<string, Value>();

  constructor(key: string) {
    this.#key = key;
    this.loaded = browser.storage.session.get(key).then((items) => {
      for (const [name, value] of (items[key] ?? []) as [string, Value][]) this.#entries.set(name, value);
    });
  }

  get(name: string): Value | undefined {
    return this.#entries.get(name);
  }

  values(): Value[] {
    return [...this.#entries.values()];
  }

  /** Undefined removes the entry. */
  set(name: string, value: Value | undefined): void {
    if (value === this.#entries.get(name)) return;
    if (value === undefined) this.#entries.delete(name);
    else this.#entries.set(name, value);
    void browser.storage.session.set({ [this.#key]: [...this.#entries] });
  }
}
