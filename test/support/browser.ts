import { rm } from "node:fs/promises";
import type { Browser, Page } from "puppeteer-core";
import { BROWSER_NAMES, type BrowserName } from "../../server/demo/browser-paths.ts";
import {
  type ExtensionBrowser,
  endBrowser,
  installPostern,
  startBrowser,
} from "../../server/demo/extension-browser.ts";
import { evaluateInFirefox } from "../../server/demo/firefox.ts";
import { visit } from "../../server/demo/page-actions.ts";
import { type Background, collectConsole, watchBackground } from "./browser-background.ts";
import { createProfile, type LaunchOptions, type Profile } from "./browser-profile.ts";

export { click, fill, visit, waitFor, waitForText } from "../../server/demo/page-actions.ts";
export type { BrowserName, LaunchOptions };

/** Both browsers, or the one that POSTERN_BROWSER names. */
export const BROWSERS = BROWSER_NAMES.filter((name) => name === (process.env.POSTERN_BROWSER || name));
if (BROWSERS.length === 0) throw new Error(`POSTERN_BROWSER must be ${BROWSER_NAMES.join(" or ")}`);

/** A headless browser on a throwaway profile, with the built extension installed. */
export interface TestBrowser extends ExtensionBrowser {
  name: BrowserName;
  profile: string;
  downloads: string;
  background: Background;
  /** What the extension logged or threw; in Firefox, what web pages logged too. POSTERN_CONSOLE=1 prints it. */
  consoleLines: string[];
  /** Runs a function in the control tab, where `chrome` has the extension APIs in both browsers. */
  evaluate: Page["evaluate"];
  /** Evaluates an expression with Firefox's own privileges. */
  evaluateInFirefox(expression: string): Promise<unknown>;
  /** Opens a new tab and, given a URL, waits for it to load. */
  newTab(url?: string): Promise<Page>;
  /** Quits, awaits `whileClosed`, and starts on the same profile. Old pages are gone; this object stays good. */
  restart(whileClosed?: () => unknown): Promise<void>;
  /** Quits and deletes the profile. */
  close(): Promise<void>;
}

/** Starts a browser in which every `*.test` host is loopback and nothing else can be reached. */
export async function launch(name: BrowserName, options: LaunchOptions = {}): Promise<TestBrowser> {
  const profile = createProfile(name, options);
  const consoleLines: string[] = [];
  const start = async () => {
    const browser = await startBrowser(name, profile.options);
    try {
      collectConsole(browser, consoleLines);
      const extension = await installPostern(name, browser, profile.options);
      return { ...extension, background: await watchBackground(name, extension) };
    } catch (error) {
      await discard(browser, profile);
      throw error;
    }
  };
  const self: TestBrowser = {
    ...(await start()),
    name,
    profile: profile.options.profile,
    downloads: profile.downloads,
    consoleLines,
    evaluate: (script, ...args) => self.control.evaluate(script, ...args),
    evaluateInFirefox: (expression) => evaluateInFirefox(self.browser, expression),
    async newTab(url) {
      // Firefox now and then loses a new tab before it has answered, as seen while a prompt window closes.
      const page = await self.browser.newPage().catch((error) => {
        if (!String(error).includes("browsingContext.create")) throw error;
        return self.browser.newPage();
      });
      if (url) await visit(page, url);
      return page;
    },
    async restart(whileClosed) {
      await self.browser.close();
      await whileClosed?.();
      Object.assign(self, await start());
    },
    close: () => discard(self.browser, profile),
  };
  return self;
}

/** The same browser with no extension, as a baseline. */
export async function launchBare(name: BrowserName, options: LaunchOptions = {}) {
  const profile = createProfile(name, options);
  const browser = await startBrowser(name, profile.options);
  return { browser, close: () => discard(browser, profile) };
}

async function discard(browser: Browser, { home }: Profile): Promise<void> {
  await endBrowser(browser);
  await rm(home, { recursive: true, force: true, maxRetries: 5 });
}
