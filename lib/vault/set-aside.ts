import * as v from "valibot";
import { createQueue } from "../waiting.ts";
import { randomId } from "./cipher.ts";
import { notFound } from "./errors.ts";
import { readItem, writeItems } from "./storage.ts";
import type { VaultStore } from "./store.ts";

const ITEM = "set-aside";
const KEPT = v.array(v.object({ id: v.string(), setAsideAt: v.number(), vault: v.unknown() }));

export interface SetAsideVault {
  id: string;
  /** Milliseconds since 1970. */
  setAsideAt: number;
}

/** Vaults that could not be opened, kept exactly as they were stored until the user discards them. */
export class SetAside {
  readonly #vault: VaultStore;
  readonly #enqueue = createQueue();

  constructor(vault: VaultStore) {
    this.#vault = vault;
  }

  addCurrent(): Promise<void> {
    return this.#enqueue(async () => {
      const older = await this.#read();
      await this.#vault.vacate((vault) => ({
        [ITEM]: [{ id: randomId(8), setAsideAt: Date.now(), vault }, ...older],
      }));
    });
  }

  async list(): Promise<SetAsideVault[]> {
    return (await this.#read()).map(({ id, setAsideAt }) => ({ id, setAsideAt }));
  }

  /** As the text of a backup. */
  async text(id: string): Promise<string> {
    const kept = (await this.#read()).find((each) => each.id === id);
    if (!kept) throw notFound("vault");
    return JSON.stringify(kept.vault);
  }

  discard(id: string): Promise<void> {
    return this.#enqueue(async () => {
      const others = (await this.#read()).filter((each) => each.id !== id);
      await writeItems(this.#vault.storage.local, { [ITEM]: others });
    });
  }

  async #read(): Promise<v.InferOutput<typeof KEPT>> {
    const item = (await readItem(this.#vault.storage.local, ITEM)) ?? [];
    return v.is(KEPT, item) ? item : [{ id: "damaged", setAsideAt: 0, vault: item }];
  }
}
