import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { BrowserOptions } from "../../server/demo/browser-driver.ts";
import type { BrowserName } from "../../server/demo/browser-paths.ts";

/** Chromium would draw its address bar's list ahead of time, which is a third of the cost of a start. */
const NO_HIDDEN_PAGES =
  "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI";

/** With no GPU, opening tabs and their spinners would take an eighth of the browser's time. */
const NO_ANIMATIONS = ["--force-prefers-reduced-motion", "--animation-duration-scale=0"];

/** What a test may ask of its browser. */
export interface LaunchOptions extends Omit<BrowserOptions, "profile"> {
  /** Paths of PEM files of authorities to trust, such as `createCertificates().caFile`. */
  trust?: readonly string[];
  /** `host:port` of a proxy for every http and https request, loopback included. */
  proxy?: string;
}

/** A throwaway home folder, and the options that keep a browser inside it. */
export interface Profile {
  home: string;
  downloads: string;
  options: BrowserOptions;
}

/** Prepares a new profile. The caller removes `home`. */
export function createProfile(name: BrowserName, options: LaunchOptions): Profile {
  const home = mkdtempSync(join(tmpdir(), `postern-${name}-`));
  const [profile, downloads] = [join(home, "profile"), join(home, "downloads")];
  for (const folder of [join(profile, "Default"), downloads]) mkdirSync(folder, { recursive: true });
  trust(name === "firefox" ? profile : join(home, ".pki", "nssdb"), options.trust ?? []);
  const common = { ...options, profile, env: { HOME: home, ...options.env } };
  if (name === "firefox") {
    const prefs = { ...firefoxPrefs(downloads, options.proxy), ...options.prefs };
    return { home, downloads, options: { ...common, prefs } };
  }
  const preferences = {
    download: { default_directory: downloads },
    profile: { default_content_setting_values: { automatic_downloads: 1 } },
  };
  writeFileSync(join(profile, "Default", "Preferences"), JSON.stringify(preferences));
  const proxy = options.proxy ? [`--proxy-server=${options.proxy}`, "--proxy-bypass-list=<-loopback>"] : [];
  const args = [
    "--enable-logging=stderr",
    "--disable-gpu",
    NO_HIDDEN_PAGES,
    ...NO_ANIMATIONS,
    ...proxy,
    ...(options.args ?? []),
  ];
  return { home, downloads, options: { ...common, args } };
}

function firefoxPrefs(downloads: string, proxy?: string): Record<string, unknown> {
  const [host, port] = proxy?.split(":") ?? [];
  return {
    "browser.download.folderList": 2,
    "browser.download.dir": downloads,
    "browser.download.alwaysOpenPanel": false,
    "browser.ml.enable": false,
    "browser.pagethumbnails.capturing_disabled": true,
    "browser.translations.enable": false,
    // A process for each new tab would double its cost.
    "dom.ipc.keepProcessesAlive.web": 1,
    "dom.ipc.processCount": 1,
    "layout.frame_rate": 30,
    "ui.prefersReducedMotion": 1,
    "devtools.console.stdout.content": true,
    "devtools.console.stdout.chrome": false,
    ...(proxy && {
      "network.proxy.type": 1,
      "network.proxy.http": host,
      "network.proxy.http_port": Number(port),
      "network.proxy.ssl": host,
      "network.proxy.ssl_port": Number(port),
      "network.proxy.allow_hijacking_localhost": true,
    }),
  };
}

function trust(database: string, authorities: readonly string[]): void {
  if (authorities.length === 0) return;
  mkdirSync(database, { recursive: true });
  const certutil = (...args: string[]) => execFileSync("certutil", ["-d", `sql:${database}`, ...args]);
  certutil("-N", "--empty-password");
  for (const file of authorities) certutil("-A", "-n", file, "-t", "C,,", "-i", file);
}
