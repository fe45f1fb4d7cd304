import { browser } from "wxt/browser";
import { stayAwake } from "../awake.ts";
import { loadPart } from "../parts/loader.ts";
import type { Account } from "../vault/account.ts";
import type { Vault } from "../vault/vault.ts";
import { badgeFor, standingBadge, Toolbar } from "./activity/badge.ts";
import { ActivityLog } from "./activity/log.ts";
import { AuthCoordinator } from "./attempt/coordinator.ts";
import { BackgroundLogins } from "./background/logins.ts";
import { PasswordChanges } from "./background/password-change.ts";
import type { Interceptor } from "./index.ts";
import { BrowserLogins } from "./lockout/browser-logins.ts";
import { LockoutGuard } from "./lockout/guard.ts";
import { credentialOf } from "./lockout/identity.ts";
import { pausesOf, saveEdit, standingOf } from "./lockout/standing.ts";
import { EMPTY_LOCKOUT } from "./lockout/state.ts";
import { enabledEntries } from "./policy/origins.ts";
import { PromptWindow } from "./policy/prompt-window.ts";
import { Questions } from "./policy/questions.ts";
import { CredentialResolver } from "./policy/resolver.ts";
import type { Answer } from "./report.ts";

/**
 * Puts the login code together and adds its listeners. `notify` tells open pages to look again.
 * It returns the methods of `LoginApi`, and `saveEdit`, which stores the edits that pages make.
 */
export function startAuth(vault: Vault, intercept: Interceptor, notify: () => void) {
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
  const entryListeners: (() => Promise<void>)[] = [];
  const doubtListeners = [() => void showStandingBadge().then(notify)] as (() => void)[];
  const lockout = new LockoutGuard(vault, {
    probe: (credential, url): Promise<void> => stayAwake(background.probe(credential, url)),
    changed() {
      for (const listener of doubtListeners) listener();
    },
  });
  const coordinator = new AuthCoordinator({
    vault,
    resolver,
    lockout,
    stayAwake,
    record: async (record, request) => log.add(record, request, await isUnlocked()),
  });

  const transport = intercept({
    authorize: (request) => coordinator.authorize(request),
    note: (request, outcome) => coordinator.note(request, outcome),
    responded: (url, status, location) => coordinator.responded(url, status, location),
    readLocal: (name) => vault.readLocal(name),
    writeLocal: (name, value) => vault.writeLocal(name, value),
    async entries() {
      if (!(await isUnlocked())) return null;
      return (await vault.settings()).paused
        ? []
        : enabledEntries(await vault.accounts(), await vault.policy());
    },
    onEntries(listener) {
      entryListeners.push(listener);
      void listener();
    },
    onDoubt: (listener) => void doubtListeners.push(listener),
    mayLogIn: (url) => resolver.reaches(url),
    browserLogins: new BrowserLogins(vault, lockout),
    navigated: (tabId, url, requestId) => void log.navigated(tabId, url, requestId),
  });
  const background = new BackgroundLogins({ vault, resolver, coordinator, lockout, transport });
  const changes = new PasswordChanges(vault, background, lockout);

  const lockoutState = async () => (await lockout.state()) ?? EMPTY_LOCKOUT;
  const pauses = async () => pausesOf(await lockoutState(), await vault.accounts());

  async function showStandingBadge(): Promise<void> {
    const paused = (await vault.settings()).paused || Object.keys(await pauses()).length > 0;
    await toolbar.showStanding(standingBadge({ locked: (await vault.state()) === "locked", paused }));
  }

  async function showTabBadge(tabId: number): Promise<void> {
    await toolbar.showOnTab(tabId, badgeFor(await log.tabStatus(tabId)));
  }

  vault.onChange(async () => {
    await lockout.follow();
    const unlocked = await isUnlocked();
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
    saveEdit: (id: string, change: Partial<Account>, alone: boolean) =>
      saveEdit(vault, lockout, { id, change, alone }),
    tabStatus: (tabId: number) => log.tabStatus(tabId),
    activity: () => log.activity(),
    clearActivity: () => log.clear(),
    pauses,
    resumeAccount: async (id: string) =>
      lockout.report({ type: "user-asked", credential: credentialOf(await background.account(id)) }),
    accountStanding: async (id: string) =>
      standingOf(await lockoutState(), await vault.accounts(), await background.account(id)),
    allowInitiator: (id: string, origin: string) => resolver.allow(id, origin),
    testLogin: (accountId: string, url: string) => stayAwake(background.run(url, { accountId, asked: true })),
    changeSitePassword: (id: string, url: string, password: string) =>
      stayAwake(changes.change(id, url, password)),
    settlePasswordChange: (id: string, keep: "new" | "old") => changes.settle(id, keep),
    questions: async () => questions.list(),
    answer: async (questionId: string, answer: Answer) => questions.answer(questionId, answer),
  };
}
