import { setTimeout as sleep } from "node:timers/promises";
import puppeteer, { type Browser, type Page } from "puppeteer-core";
import type { Call, Reply } from "../../lib/api/wire.ts";
import { PosternError } from "../../lib/errors.ts";
import type { BrowserOptions } from "./browser-driver.ts";
import { type BrowserName, builtExtension, findBrowser } from "./browser-paths.ts";
import { chromium } from "./chromium.ts";
import { DemoError } from "./errors.ts";
import { firefox } from "./firefox.ts";
import { visit, waitFor } from "./page-actions.ts";

const DRIVERS = { chromium, firefox };
const LAUNCH_TIMEOUT_MS = 120_000;
const QUIT_TIMEOUT_MS = 20_000;

declare const chrome: {
  runtime: { sendMessage(call: Call): Promise<Reply | undefined> };
  i18n: { getMessage(name: string): string };
  tabs: {
    getCurrent(): Promise<{ id: number }>;
    query(filter: object): Promise<{ id: number }[]>;
    remove(ids: number[]): Promise<void>;
  };
};

/** A running browser with Postern installed. */
export interface ExtensionBrowser {
  browser: Browser;
  /** Such as `chrome-extension://abc`, with no slash at the end. */
  origin: string;
  /** A tab of the extension's origin that runs no script of its own. It has the extension APIs as `chrome`. */
  control: Page;
  /** Opens a page of the extension, such as "popup.html", in a new tab. */
  openPage(path: string): Promise<Page>;
  /** Calls the background as the popup does. Rejects with its coded error. */
  api<Value = unknown>(method: string, ...args: unknown[]): Promise<Value>;
}

/** Starts a browser with no extension. It resolves every `*.test` host to loopback and reaches nothing else. */
export async function startBrowser(name: BrowserName, options: BrowserOptions): Promise<Browser> {
  const executablePath = options.executable ?? findBrowser(name);
  if (!executablePath) {
    const advice = `Install it, or set POSTERN_${name.toUpperCase()} to its executable`;
    throw new DemoError("demo-no-browser", `Found no ${name}. ${advice}`);
  }
  const { headless = true, handleSignals = true, profile, env } = options;
  try {
    return await puppeteer.launch({
      ...DRIVERS[name].launchOptions(options),
      executablePath,
      headless,
      userDataDir: profile,
      env: { ...process.env, ...env },
      timeout: LAUNCH_TIMEOUT_MS,
      // Puppeteer would otherwise have the browser report every request, which no user's browser does.
      networkEnabled: false,
      issuesEnabled: false,
      handleSIGINT: handleSignals,
      handleSIGTERM: handleSignals,
      handleSIGHUP: handleSignals,
      ...(headless ? {} : { defaultViewport: null }),
    });
  } catch (cause) {
    const advice = headless ? "" : " If the display cannot be used, add --check.";
    throw new DemoError("demo-browser-failed", `${executablePath} did not start.${advice}\n${cause}`, {
      cause,
    });
  }
}

/** Quits a browser whose profile is to be deleted. Its child processes would otherwise write there again. */
export async function endBrowser(browser: Browser): Promise<void> {
  const pid = browser.process()?.pid;
  await Promise.race([browser.close(), sleep(QUIT_TIMEOUT_MS, undefined, { ref: false })]);
  try {
    // Puppeteer starts it as the leader of a process group.
    if (pid) process.kill(-pid, "SIGKILL");
  } catch {
    // The group is empty, or this is Windows.
  }
}

/** Installs Postern in a browser from `startBrowser`, taking its first tab as the control tab. */
export async function installPostern(
  name: BrowserName,
  browser: Browser,
  options: BrowserOptions,
): Promise<ExtensionBrowser> {
  const control = (await browser.pages())[0] ?? (await browser.newPage());
  const origin = await DRIVERS[name].install(browser, options.extension ?? builtExtension(name), options);
  await visit(control, `${origin}/manifest.json`, LAUNCH_TIMEOUT_MS);
  if (!options.keepWelcome) await closeWelcome(control);
  return {
    browser,
    origin,
    control,
    async openPage(path) {
      const page = await browser.newPage();
      await visit(page, `${origin}/${path}`);
      return page;
    },
    async api<Value>(method: string, ...args: unknown[]) {
      // As JSON both ways, so that both browsers carry the same values.
      const text = await control.evaluate(
        async (call) => JSON.stringify((await chrome.runtime.sendMessage(JSON.parse(call))) ?? null),
        JSON.stringify({ api: method, args } satisfies Call),
      );
      const reply: Reply | null = JSON.parse(text);
      if (!reply) throw new DemoError("demo-browser-failed", `The background did not answer ${method}`);
      if ("error" in reply) throw new PosternError(reply.error.code, reply.error.message, reply.error);
      return reply.value as Value;
    },
  };
}

/** Through the extension's API, since Puppeteer can lose track of a tab that it did not open. */
async function closeWelcome(control: Page): Promise<void> {
  const closeOtherTabs = async () => {
    // If a tab closes while it loads the messages, Chromium leaves every page of the extension without text.
    chrome.i18n.getMessage("extension_description");
    const own = await chrome.tabs.getCurrent();
    const others = (await chrome.tabs.query({})).map(({ id }) => id).filter((id) => id !== own.id);
    await chrome.tabs.remove(others);
    return others.length > 0;
  };
  await waitFor("the welcome page", () => control.evaluate(closeOtherTabs), LAUNCH_TIMEOUT_MS);
}
