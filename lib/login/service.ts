import { browser } from "wxt/browser";
import type { LoginApi } from "../api/login-api.ts";
import { stayAwake } from "../awake.ts";
import { loadPart } from "../parts/loader.ts";
import type { Vault } from "../vault/vault.ts";
import { badgeFor, standingBadge, Toolbar } from "./badge.ts";
import { Budget, type Probe } from "./budget.ts";
import type { Interceptor } from "./desk.ts";
import { Errands } from "./errands.ts";
import { Gatekeeper } from "./gatekeeper.ts";
import { credentialOf } from "./health.ts";
import { Journal } from "./journal.ts";
import { Logins } from "./logins.ts";
import { PromptWindow } from "./prompt-window.ts";
import { Questions } from "./questions.ts";
import { withoutFragment } from "./request.ts";

/** Puts the login code together and adds its listeners. `notify` tells open pages to look again. */
export function startLogins(vault: Vault, intercept: Interceptor, notify: () => void): LoginApi {
  const isUnlocked = async () => (await vault.state()) === "unlocked";
  const questions = new Questions(() => {
    promptWindow.update();
    notify();
  });
  const promptWindow = new PromptWindow(
    () => questions.list().length > 0,
    () => questions.dismissAll(),
  );
  const toolbar = new Toolbar();
  const journal = new Journal((tabId) => {
    if (tabId !== undefined && tabId >= 0) void showTabBadge(tabId);
    notify();
  });
  const gatekeeper = new Gatekeeper(vault, questions, () => loadPart("public-suffix"));

  let openBudget: Promise<Budget> | undefined;
  async function budget(): Promise<Budget | null> {
    if (!(await isUnlocked())) return null;
    openBudget ??= Budget.open(vault, () => showStandingBadge().then(notify));
    return openBudget;
  }

  const probe: Probe = async ({ id }, url) =>
    (await errands.run(url, { accountId: id, probe: true })).outcome;
  const logins = new Logins({
    vault,
    gatekeeper,
    budget,
    probe,
    stayAwake,
    record: async (record, request) => journal.add(record, request, await isUnlocked()),
  });

  const entryListeners: (() => Promise<void>)[] = [];
  const courier = intercept({
    admit: (request) => logins.admit(request),
    note: (request, outcome) => logins.note(request, outcome),
    readLocal: (name) => vault.readLocal(name),
    writeLocal: (name, value) => vault.writeLocal(name, value),
    async entries() {
      if (!(await isUnlocked())) return null;
      return (await vault.settings()).paused
        ? []
        : (await gatekeeper.index()).all().filter(({ owner }) => owner.enabled);
    },
    onEntries(listener) {
      entryListeners.push(listener);
      void listener();
    },
    mayLogIn: (url) => gatekeeper.reaches(url),
    isCurrent: async (credential) =>
      (await vault.accounts()).some((each) => credentialOf(each) === credential),
    navigated: (tabId, url, requestId) => void journal.navigated(tabId, url, requestId),
    loaded: async (url) => (await budget())?.vindicate(withoutFragment(url)),
  });
  const errands = new Errands({ vault, gatekeeper, logins, courier, budget });

  async function pauses(): ReturnType<LoginApi["pauses"]> {
    const open = await budget();
    const pairs = (await vault.accounts()).map((account) => [account.id, open?.pauseOf(account)]);
    return Object.fromEntries(pairs.filter(([, pause]) => pause));
  }

  async function showStandingBadge(): Promise<void> {
    const paused = (await vault.settings()).paused || Object.keys(await pauses()).length > 0;
    await toolbar.showStanding(standingBadge({ locked: (await vault.state()) === "locked", paused }));
  }

  async function showTabBadge(tabId: number): Promise<void> {
    await toolbar.showOnTab(tabId, badgeFor(await journal.tabStatus(tabId)));
  }

  vault.onChange(async () => {
    const unlocked = await isUnlocked();
    if (!unlocked) openBudget = undefined;
    await Promise.all(entryListeners.map((listener) => listener()));
    questions.lockChanged(unlocked);
    await journal.lockChanged(unlocked);
    void showStandingBadge().then(notify);
  });
  void showStandingBadge();
  // A browser resets a tab's badge when a page commits, which is after its login.
  browser.tabs.onUpdated.addListener(async (tabId, { status }) => {
    if (status && (await journal.tabStatus(tabId))) await showTabBadge(tabId);
  });
  browser.tabs.onRemoved.addListener((tabId) => {
    toolbar.forget(tabId);
    void journal.closed(tabId);
  });

  return {
    tabStatus: (tabId) => journal.tabStatus(tabId),
    activity: () => journal.activity(),
    clearActivity: () => journal.clear(),
    pauses,
    resumeAccount: async (accountId) => (await budget())?.resume(await errands.account(accountId)),
    allowInitiator: (accountId, origin) => gatekeeper.allow(accountId, origin),
    testLogin: (accountId, url) => stayAwake(errands.run(url, { accountId })),
    changeSitePassword: (accountId, url, password) =>
      stayAwake(errands.changePassword(accountId, url, password)),
    async settlePasswordChange(accountId, keep) {
      const { pendingPassword } = await errands.account(accountId);
      if (pendingPassword === null) return;
      await vault.update(accountId, {
        pendingPassword: null,
        ...(keep === "new" && { password: pendingPassword }),
      });
    },
    questions: async () => questions.list(),
    answer: async (questionId, answer) => questions.answer(questionId, answer),
  };
}
