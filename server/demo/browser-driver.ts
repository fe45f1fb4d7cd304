import type { Browser, LaunchOptions } from "puppeteer-core";

/** How to start a browser with Postern in it. */
export interface BrowserOptions {
  /** The profile's folder, which the caller makes and removes. */
  profile: string;
  /** Default true. */
  headless?: boolean;
  /** Instead of the browser that is found on this machine. */
  executable?: string;
  /** Instead of the built extension. */
  extension?: string;
  /** Lets the extension see private windows. */
  privateWindows?: boolean;
  /** Leaves open the welcome page, which a new install opens in front of every other tab. */
  keepWelcome?: boolean;
  /** Default true: SIGINT, SIGTERM and SIGHUP end the browser. With false, that is left to the caller. */
  handleSignals?: boolean;
  args?: readonly string[];
  env?: Record<string, string>;
  /** For Firefox. */
  prefs?: Record<string, unknown>;
}

/** What differs between the two browsers when starting them. Either reaches only this machine. */
export interface BrowserDriver {
  launchOptions(options: BrowserOptions): LaunchOptions;
  /** Installs the unpacked extension in `folder` and returns its origin. */
  install(browser: Browser, folder: string, options: BrowserOptions): Promise<string>;
}
