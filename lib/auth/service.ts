import { browser } from "wxt/browser";
import type { LoginApi } from "../api/login-api.ts";
import { stayAwake } from "../awake.ts";
import { loadPart } from "../parts/loader.ts";
import type { Vault } from "../vault/vault.ts";
import { badgeFor, standingBadge, Toolbar } from "./activity/badge.ts";
import { ActivityLog } from "./activity/log.ts";
import { AuthCoordinator } from "./attempt/coordinator.ts";
import { BackgroundLogins } from "./background/logins.ts";
import type { Interceptor } from "./index.ts";
import { credentialOf } from "./lockout/credential-state.ts";
import { LockoutGuard, type Probe } from "./lockout/guard.ts";
import { PromptWindow } from "./policy/prompt-window.ts";
import { Questions } from "./policy/questions.ts";
import { CredentialResolver } from "./policy/resolver.ts";
import { withoutFragment } from "./request.ts";

/** Puts the login code together and adds its listeners. `notify` tells open pages to look again. */
export function startAuth(vault: Vault, intercept: Interceptor, notify: () => void): LoginApi {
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
  const log = new ActivityLog((tabId) => {
    if (tabId !== undefined && tabId >= 0) void showTabBadge(tabId);
    notify();
  });
  const resolver = new CredentialResolver(vault, questions, () => loadPart("public-suffix"));

  let openLockout: Promise<LockoutGuard> | undefined;
  async function lockout(): Promise<LockoutGuard | null> {
    if (!(await isUnlocked())) return null;
    openLockout ??= LockoutGuard.open(vault, () => showStandingBadge().then(notify));
    return openLockout;
  }

  const probe: Probe = async ({ id }, url) =>
    (await backgroundLogins.run(url, { accountId: id, probe: true })).outcome;
  const coordinator = new AuthCoordinator({
    vault,
    resolver,
    lockout,
    probe,
    stayAwake,
    record: async (record, request) => log.add(record, request, await isUnlocked()),
  });

  const entryListeners: (() => Promise<void>)[] = [];
  const transport = intercept({
    authorize: (request) => coordinator.authorize(request),
    note: (request, outcome) => coordinator.note(request, outcome),
    readLocal: (name) => vault.readLocal(name),
    writeLocal: (name, value) => vault.writeLocal(name, value),
    async entries() {
      if (!(await isUnlocked())) return null;
      return (await vault.settings()).paused
        ? []
        : (await resolver.index()).all().filter(({ owner }) => owner.enabled);
    },
    onEntries(listener) {
      entryListeners.push(listener);
      void listener();
    },
    mayLogIn: (url) => resolver.reaches(url),
    isCurrent: async (credential) =>
      (await vault.accounts()).some((each) => credentialOf(each) === credential),
    navigated: (tabId, url, requestId) => void log.navigated(tabId, url, requestId),
    loaded: async (url) => (await lockout())?.vindicate(withoutFragment(url)),
  });
  const backgroundLogins = new BackgroundLogins({ vault, resolver, coordinator, transport, lockout });

  async function pauses(): ReturnType<LoginApi["pauses"]> {
    const open = await lockout();
    const pairs = (await vault.accounts()).map((account) => [account.id, open?.pauseOf(account)]);
    return Object.fromEntries(pairs.filter(([, pause]) => pause));
  }

  async function showStandingBadge(): Promise<void> {
    const paused = (await vault.settings()).paused || Object.keys(await pauses()).length > 0;
    await toolbar.showStanding(standingBadge({ locked: (await vault.state()) === "locked", paused }));
  }

  async function showTabBadge(tabId: number): Promise<void> {
    await toolbar.showOnTab(tabId, badgeFor(await log.tabStatus(tabId)));
  }

  vault.onChange(async () => {
    const unlocked = await isUnlocked();
    if (!unlocked) openLockout = undefined;
    await Promise.all(entryListeners.map((listener) => listener()));
    questions.lockChanged(unlocked);
    await log.lockChanged(unlocked);
    void showStandingBadge().then(notify);
  });
  void showStandingBadge();
  // A browser resets a tab's badge when a page commits, which is after its login.
  browser.tabs.onUpdated.addListener(async (tabId, { status }) => {
    if (status && (await log.tabStatus(tabId))) await showTabBadge(tabId);
  });
  browser.tabs.onRemoved.addListener((tabId) => {
    toolbar.forget(tabId);
    void log.closed(tabId);
  });

  return {
    tabStatus: (tabId) => log.tabStatus(tabId),
    activity: () => log.activity(),
    clearActivity: () => log.clear(),
    pauses,
    resumeAccount: async (accountId) => (await lockout())?.resume(await backgroundLogins.account(accountId)),
    allowInitiator: (accountId, origin) => resolver.allow(accountId, origin),
    testLogin: (accountId, url) => stayAwake(backgroundLogins.run(url, { accountId })),
    changeSitePassword: (accountId, url, password) =>
      stayAwake(backgroundLogins.changePassword(accountId, url, password)),
    async settlePasswordChange(accountId, keep) {
      const { pendingPassword } = await backgroundLogins.account(accountId);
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
