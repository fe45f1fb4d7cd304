import { browser } from "wxt/browser";
import { addressOf, originOf } from "../../sites/site.ts";
import type { LoginRecord } from "../report.ts";
import type { LoginRequest } from "../request.ts";
import { nextStatus, type TabStatus } from "./tab-status.ts";

export const MAX_ACTIVITY = 200;
const KEY = "journal";
const SAVE_DELAY = 250;

interface TabNote extends TabStatus {
  secret: boolean;
}

interface Stored {
  activity: LoginRecord[];
  tabs: [number, TabNote][];
}

/** What happened: the activity list, and one record per tab. It lives in memory and in `storage.session`. */
export class ActivityLog {
  #activity: LoginRecord[] = [];
  #tabs = new Map<number, TabNote>();
  readonly #navigations = new Map<number, string>();
  readonly #onChange: (tabId?: number) => void;
  readonly #loaded: Promise<void>;
  #saving: ReturnType<typeof setTimeout> | undefined;

  constructor(onChange: (tabId?: number) => void) {
    this.#onChange = onChange;
    this.#loaded = browser.storage.session.get(KEY).then((items) => {
      const stored = items[KEY] as Stored | undefined;
      this.#activity = stored?.activity ?? [];
      this.#tabs = new Map(stored?.tabs);
    });
  }

  async activity(): Promise<LoginRecord[]> {
    await this.#loaded;
    return this.#activity;
  }

  async tabStatus(tabId: number): Promise<LoginRecord | null> {
    await this.#loaded;
    return this.#tabs.get(tabId)?.record ?? null;
  }

  async add(record: LoginRecord, request: LoginRequest, unlocked: boolean): Promise<void> {
    const { tabId, context, type, method, url } = request;
    await this.#loaded;
    const secret = context === "private";
    if (unlocked && !secret) this.#activity = [record, ...this.#activity.slice(0, MAX_ACTIVITY - 1)];
    const pageUrl =
      type === "main_frame" && method === "GET" && record.outcome !== "logged-in" ? url : undefined;
    if (tabId >= 0)
      this.#tabs.set(tabId, { ...nextStatus(this.#tabs.get(tabId), { ...record, pageUrl }), secret });
    this.#changed(tabId);
  }

  /** A tab has set out for a page. A login still counts on that site's next page, which may need none. */
  async navigated(tabId: number, url: string, requestId: string): Promise<void> {
    if (this.#navigations.get(tabId) === requestId) return;
    this.#navigations.set(tabId, requestId);
    await this.#loaded;
    const record = this.#tabs.get(tabId)?.record;
    if (!record || (record.outcome === "logged-in" && (record.proxy || sameOrigin(record.address, url))))
      return;
    this.#tabs.delete(tabId);
    this.#changed(tabId);
  }

  async closed(tabId: number): Promise<void> {
    await this.#loaded;
    this.#navigations.delete(tabId);
    if (this.#tabs.delete(tabId)) this.#changed();
  }

  async clear(): Promise<void> {
    await this.#loaded;
    this.#activity = [];
    await this.#save();
    this.#onChange();
  }

  /** Locking wipes everything that names an account; unlocking, the notes that the vault is locked. */
  async lockChanged(unlocked: boolean): Promise<void> {
    await this.#loaded;
    for (const [tabId, { record, incomplete }] of this.#tabs) {
      if (unlocked ? record.outcome !== "locked" : (incomplete ?? record).accountId === undefined) continue;
      this.#tabs.delete(tabId);
      this.#changed(tabId);
    }
    if (!unlocked) await this.clear();
  }

  #changed(tabId?: number): void {
    this.#saving ??= setTimeout(() => this.#save(), SAVE_DELAY);
    this.#onChange(tabId);
  }

  async #save(): Promise<void> {
    clearTimeout(this.#saving);
    this.#saving = undefined;
    const stored: Stored = {
      activity: this.#activity,
      tabs: [...this.#tabs].filter(([, note]) => !note.secret),
    };
    await browser.storage.session.set({ [KEY]: stored });
  }
}

function sameOrigin(first: string, second: string): boolean {
  const [one, other] = [addressOf(first), addressOf(second)];
  return one !== null && other !== null && originOf(one) === originOf(other);
}
