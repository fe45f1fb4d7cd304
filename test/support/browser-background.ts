import { createInterface } from "node:readline";
import type { Browser, Protocol } from "puppeteer-core";
import type { BrowserName } from "../../server/demo/browser-paths.ts";
import type { ExtensionBrowser } from "../../server/demo/extension-browser.ts";
import { evaluateInFirefox } from "../../server/demo/firefox.ts";
import { waitFor } from "../../server/demo/page-actions.ts";

/** The extension's background, watched from outside: no debugger attaches, so it idles as it does for users. */
export interface Background {
  isRunning(): Promise<boolean>;
  /** Ends it at once, whatever it is doing. The next event starts it again. */
  stop(): Promise<void>;
}

/** Resolves once the newly installed background has run its script. */
export function watchBackground(name: BrowserName, extension: ExtensionBrowser): Promise<Background> {
  return name === "firefox" ? watchEventPage(extension) : watchServiceWorker(extension);
}

async function watchServiceWorker({ control, origin }: ExtensionBrowser): Promise<Background> {
  const session = await control.createCDPSession();
  let worker: Protocol.ServiceWorker.ServiceWorkerVersion | undefined;
  let stops = 0;
  session.on("ServiceWorker.workerVersionUpdated", ({ versions }) => {
    for (const version of versions) {
      if (!version.scriptURL.startsWith(origin) || version.status === "redundant") continue;
      worker = version;
      if (version.runningStatus === "stopped") stops++;
    }
  });
  await session.send("ServiceWorker.enable");
  await waitFor("the service worker to activate", () => worker?.status === "activated");
  return {
    isRunning: async () => worker?.runningStatus === "running",
    async stop() {
      if (!worker || worker.runningStatus === "stopped") return;
      const before = stops;
      await session.send("ServiceWorker.stopWorker", { versionId: worker.versionId });
      await waitFor("the service worker to stop", () => stops > before);
    },
  };
}

async function watchEventPage({ browser, origin }: ExtensionBrowser): Promise<Background> {
  const extension = `WebExtensionPolicy.getByHostname("${new URL(origin).host}").extension`;
  const isRunning = async () =>
    (await evaluateInFirefox(browser, `${extension}.backgroundState`)) === "running";
  await waitFor("the event page to start", isRunning);
  return {
    isRunning,
    async stop() {
      const options = "{ ignoreDevToolsAttached: true, disableResetIdleForTest: true }";
      await evaluateInFirefox(browser, `${extension}.terminateBackground(${options})`);
    },
  };
}

const CONSOLE_LINE =
  /:CONSOLE\b.*source: chrome-extension:|^JavaScript error: moz-extension:|^console\.\w+: (?![\w.]+: )/;

/** Appends to `lines` what the extension logs or throws, read from the browser's own output. */
export function collectConsole(browser: Browser, lines: string[]): void {
  for (const input of [browser.process()?.stdout, browser.process()?.stderr]) {
    if (!input) continue;
    let entry = "";
    createInterface({ input }).on("line", (line) => {
      // Chromium names the source at the end of a message, which may span lines.
      entry = entry.includes(":CONSOLE") && !entry.includes('", source: ') ? `${entry}\n${line}` : line;
      if (!CONSOLE_LINE.test(entry.replaceAll("\n", " "))) return;
      lines.push(entry);
      if (process.env.POSTERN_CONSOLE) process.stderr.write(`${entry}\n`);
    });
  }
}
