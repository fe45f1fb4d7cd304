import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser } from "puppeteer-core";
import type { BrowserDriver } from "./browser-driver.ts";
import { DemoError } from "./errors.ts";

const PREFS = {
  "network.dns.forceResolve": "127.0.0.1",
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "dom.push.connection.enabled": false,
  "dom.security.https_first": false,
  "dom.security.https_first_pbm": false,
  "app.normandy.enabled": false,
  "browser.region.network.url": "",
  "browser.topsites.contile.enabled": false,
  "browser.newtab.preload": false,
  "dom.ipc.processPrelaunch.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "telemetry.fog.test.localhost_port": -1,
  // A temporary add-on is uninstalled on exit, and its storage should outlive that.
  "extensions.webextensions.keepStorageOnUninstall": true,
  "extensions.webextensions.keepUuidOnUninstall": true,
};

const REFUSE_OTHER_HOSTS = `Services.obs.addObserver((subject) => {
  const channel = subject.QueryInterface(Ci.nsIHttpChannel);
  if (!/(^|\\.)(test|localhost)\\.?$|^127\\.0\\.0\\.1$|^::1$/.test(channel.URI.host)) channel.cancel(Cr.NS_ERROR_UNKNOWN_HOST);
}, "http-on-modify-request")`;

/** Starts Firefox. */
export const firefox: BrowserDriver = {
  launchOptions: ({ args = [], prefs }) => ({
    browser: "firefox",
    args: ["--remote-allow-system-access", ...args],
    extraPrefsFirefox: { ...PREFS, ...prefs },
  }),

  async install(browser, folder, { privateWindows = false }) {
    await evaluateInFirefox(browser, REFUSE_OTHER_HOSTS);
    if (privateWindows) await allowPrivateWindows(browser, folder);
    const { extension } = await send<{ extension: string }>(browser, "webExtension.install", {
      extensionData: { type: "path", path: folder },
    });
    const policy = `WebExtensionPolicy.getByID(${JSON.stringify(extension)})`;
    return `moz-extension://${await evaluateInFirefox(browser, `${policy}.mozExtensionHostname`)}`;
  },
};

/** BiDi's option for this reloads the extension after the install, which may close its welcome page. */
async function allowPrivateWindows(browser: Browser, folder: string): Promise<void> {
  const manifest = JSON.parse(await readFile(join(folder, "manifest.json"), "utf8"));
  const id = JSON.stringify(manifest.browser_specific_settings.gecko.id);
  const module = 'ChromeUtils.importESModule("resource://gre/modules/ExtensionPermissions.sys.mjs")';
  const grant = '{ permissions: ["internal:privateBrowsingAllowed"], origins: [] }';
  await evaluateInFirefox(browser, `${module}.ExtensionPermissions.add(${id}, ${grant})`);
}

/** Evaluates `expression` in Firefox's own window, with its privileges. The result comes back through JSON. */
export async function evaluateInFirefox(browser: Browser, expression: string): Promise<unknown> {
  const tree = await send<{ contexts: { context: string }[] }>(browser, "browsingContext.getTree", {
    "moz:scope": "chrome",
  });
  const outcome = await send<Evaluation>(browser, "script.evaluate", {
    expression: `(async () => JSON.stringify((await (${expression})) ?? null))()`,
    target: { context: tree.contexts[0]?.context },
    awaitPromise: true,
  });
  if ("result" in outcome) return JSON.parse(outcome.result.value);
  throw new DemoError("demo-browser-failed", `Firefox reported: ${outcome.exceptionDetails.text}`);
}

type Evaluation = { result: { value: string } } | { exceptionDetails: { text: string } };

/** Puppeteer has no public way to send Mozilla's additions to WebDriver BiDi. */
async function send<Result>(browser: Browser, method: string, parameters: object): Promise<Result> {
  type Connection = { send(method: string, parameters: object): Promise<{ result: Result }> };
  return (await (browser as Browser & { connection: Connection }).connection.send(method, parameters)).result;
}
