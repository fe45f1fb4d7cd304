import type { ChromiumBrowser } from "./browser.ts";
import type { Rule } from "./rules.ts";

/** Session rules, which Chromium keeps in memory only. Each owner says what it wants, and the difference is applied. */
export class SessionRules {
  readonly #browser: Pick<ChromiumBrowser, "ruleIds" | "updateRules">;
  /** For each owner, the ids of its rules by their JSON. */
  readonly #ids = new Map<unknown, Map<string, number>>();
  readonly #ready: Promise<void>;
  /** The rules of an earlier background. The first change removes them, so that no token stays armed. */
  #leftovers: number[] = [];
  #lastId = 0;

  constructor(browser: Pick<ChromiumBrowser, "ruleIds" | "updateRules">) {
    this.#browser = browser;
    this.#ready = browser.ruleIds().then((ids) => {
      this.#leftovers = ids;
      this.#lastId = Math.max(0, ...ids);
    });
  }

  async set(owner: unknown, rules: readonly Rule[]): Promise<void> {
    await this.#ready;
    const before = this.#ids.get(owner) ?? new Map<string, number>();
    const after = new Map<string, number>();
    const added: (Rule & { id: number })[] = [];
    for (const rule of rules) {
      const key = JSON.stringify(rule);
      if (after.has(key)) continue;
      const id = before.get(key) ?? ++this.#lastId;
      if (!before.has(key)) added.push({ ...rule, id });
      after.set(key, id);
    }
    const removed = [
      ...this.#leftovers.splice(0),
      ...[...before].flatMap(([key, id]) => (after.has(key) ? [] : id)),
    ];
    if (after.size > 0) this.#ids.set(owner, after);
    else this.#ids.delete(owner);
    if (added.length + removed.length === 0) return;
    try {
      await this.#browser.updateRules(added, removed);
    } catch (error) {
      // Chromium has changed nothing. What was to go must not stay because something else was refused.
      for (const [key] of after) if (!before.has(key)) after.delete(key);
      await this.#browser.updateRules([], removed);
      throw error;
    }
  }

  drop(owner: unknown): Promise<void> {
    return this.set(owner, []);
  }
}
