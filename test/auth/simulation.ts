import { vi } from "vitest";
import { LockoutGuard } from "../../lib/auth/lockout/guard.ts";
import { credentialOf } from "../../lib/auth/lockout/identity.ts";
import { pausesOf, saveEdit } from "../../lib/auth/lockout/standing.ts";
import { COOL_DOWN } from "../../lib/auth/lockout/state.ts";
import { lockoutTarget } from "../../lib/auth/lockout/target.ts";
import { addressOf } from "../../lib/sites/site.ts";
import { sleep } from "../../lib/waiting.ts";
import { account, memoryVault, request } from "../support/login-fixtures.ts";

export const SITES = ["https://a.example", "https://b.example", "https://c.example"];
const SPELLINGS = ["CORP\\nadia", "corp\\NADIA", "nadia@corp.example"];
/** What these answer after a good logon. */
const CLOSED = {
  "/closed/1": "refused",
  "/closed/2": "refused",
  "/403": "denied",
  "/500": "server-error",
  "/400": "unclear",
};
export const PATHS = ["/", "/", "/page", "/other/page", "/search?q=1", ...Object.keys(CLOSED)];

/**
 * One user in three accounts, the real lockout guard, and a directory that counts as Active Directory does.
 * It needs fake timers. `broken` collects every send that the budget should have stopped.
 */
export class Simulation {
  password = "right";
  /** How each site turns a wrong password away. */
  styles = ["refused", "refused", "refused"];
  latency = 20;
  broken = [];
  failures = 0;
  started = 0;
  ended = 0;
  /** Since the last success, without the failures that the docs name as beyond help. */
  #badPwdCount = 0;
  #userAsked = false;
  #lastAnswerAt = Date.now();
  #everWorked = new Set();
  #knownWrong = new Set();
  #unlocked = true;
  #background;

  constructor(passwords) {
    const accounts = SITES.map((site, n) =>
      account(`${n}`, [site], { username: SPELLINGS[n], password: passwords[n] }),
    );
    this.vault = memoryVault(accounts);
    this.vault.state = async () => (this.#unlocked ? "unlocked" : "locked");
    this.restart();
  }

  /** What the old background had under way is never heard of again. */
  restart() {
    if (this.#background) {
      this.#background.stopped = true;
      this.ended += this.#background.open;
    }
    const background = { open: 0 };
    const whileRunning =
      (work) =>
      (...args) =>
        background.stopped ? new Promise(() => {}) : work(...args);
    const update = async (id, change) => {
      await this.vault.update(id, change);
      await background.guard.follow();
    };
    background.vault = {
      ...this.vault,
      update: whileRunning(update),
      writeLocal: whileRunning(this.vault.writeLocal),
    };
    background.guard = new LockoutGuard(background.vault, {
      changed() {},
      probe: whileRunning(async (credential, url) => {
        const n = SITES.indexOf(new URL(url).origin);
        if (credentialOf(this.vault.list[n]).secret === credential.secret)
          await this.visit(n, new URL(url).pathname, "other", { isProbe: true });
      }),
    });
    this.#background = background;
  }

  async setUnlocked(unlocked) {
    this.#unlocked = unlocked;
    await this.#background.guard.follow();
  }

  async edit(n, password) {
    if (!this.#unlocked) return;
    const { vault, guard } = this.#background;
    this.#userAsked = true;
    this.#knownWrong.clear();
    await saveEdit(vault, guard, { id: `${n}`, change: { password }, alone: false });
  }

  async resume(n) {
    this.#userAsked = true;
    this.#knownWrong.clear();
    await this.#background.guard.report({ type: "user-asked", credential: credentialOf(this.vault.list[n]) });
  }

  state() {
    return this.#background.guard.state();
  }

  async pauses() {
    return pausesOf(await this.state(), this.vault.list);
  }

  /** One request that needs a login. Gives its verdict, or why the password stayed in. */
  async visit(n, path, type = "main_frame", options = {}) {
    const background = this.#background;
    this.started++;
    background.open++;
    const result = await this.#logIn(background, n, SITES[n] + path, type, options);
    if (!background.stopped) {
      this.ended++;
      background.open--;
    }
    return result;
  }

  async #logIn(background, n, url, type, options) {
    const saved = this.vault.list[n];
    const permit = await background.guard.acquire(
      lockoutTarget(request(url, { type }), addressOf(url), saved, "ntlm"),
      options,
    );
    if (typeof permit === "string") return permit;
    await sleep(this.latency);
    if (background.stopped) return "stopped";
    const denial = this.vault.list[n].password === saved.password ? await permit.send() : "edited";
    if (denial || background.stopped) return permit.end("unsent").then(() => denial);
    const verdict = this.#logOn(n, url, saved.password, permit.sideBySide);
    await sleep(verdict === "no-answer" ? 120_000 : this.latency);
    if (background.stopped) return "stopped";
    this.#lastAnswerAt = Date.now();
    if (verdict === "refused" && this.#unlocked && !this.#everWorked.has(saved.password))
      this.#knownWrong.add(saved.password);
    await permit.end(verdict);
    return verdict;
  }

  #logOn(n, url, password, sideBySide) {
    const isExcused = this.#userAsked || Date.now() - this.#lastAnswerAt >= COOL_DOWN;
    this.#userAsked = false;
    this.#lastAnswerAt = Date.now();
    if (this.#knownWrong.has(password) && !isExcused)
      this.broken.push(`${password} was refused, and sent again`);
    if (password === this.password) {
      this.#badPwdCount = 0;
      this.#everWorked.add(password);
      this.#knownWrong.delete(password);
      return CLOSED[new URL(url).pathname] ?? "accepted";
    }
    this.failures++;
    if (!sideBySide && ++this.#badPwdCount > 2 && !isExcused)
      this.broken.push(`failure ${this.#badPwdCount} at ${url}`);
    return this.styles[n];
  }
}

export function wait(milliseconds) {
  return vi.advanceTimersByTimeAsync(milliseconds);
}

/** Lets time pass until the work is done. */
export async function finished(work) {
  let done = false;
  void work.then(() => {
    done = true;
  });
  for (let step = 10; !done && step < 1e6; step *= 2) await wait(step);
  if (!done) throw new Error("It never ended");
  return work;
}
