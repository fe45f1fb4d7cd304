import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Firefox's own NTLM cannot split `DOMAIN\user`. */
export const USER = { username: "nadia", password: "Right-Pass-1" };

const HAND_OVER = `chrome.webRequest.onAuthRequired.addListener(
  () => (${JSON.stringify({ authCredentials: USER })}), { urls: ["<all_urls>"] }, ["blocking"]);`;

const FLOOR = `${HAND_OVER}
chrome.webRequest.onSendHeaders.addListener(
  () => {}, { urls: ["<all_urls>"], types: ["main_frame"] }, ["requestHeaders", "extraHeaders"]);
chrome.declarativeNetRequest.updateSessionRules({ removeRuleIds: [1], addRules: [{
  id: 1,
  action: { type: "redirect", redirect: { regexSubstitution: location.origin + "/bounce?\\\\0" } },
  condition: { regexFilter: "^.*/hop.*", resourceTypes: ["main_frame"], responseHeaders: [{ header: "www-authenticate" }] },
}] });
onfetch = (event) => event.respondWith(Response.redirect(event.request.url.split("?")[1] + "-", 307));`;

async function install(browser, script, manifest) {
  const folder = mkdtempSync(join(tmpdir(), "postern-baseline-"));
  process.once("exit", () => rmSync(folder, { recursive: true }));
  const common = { manifest_version: 3, name: "Baseline", version: "1", host_permissions: ["<all_urls>"] };
  writeFileSync(join(folder, "manifest.json"), JSON.stringify({ ...common, ...manifest }));
  writeFileSync(join(folder, "background.js"), script);
  await browser.installExtension(folder);
  await sleep(2_000);
}

/** An extension that does nothing but hand the browser a password: USER's, unless `script` has another. */
export function installHandOver(name, browser, script = HAND_OVER) {
  const firefox = name === "firefox";
  return install(browser, script, {
    permissions: ["webRequest", firefox ? "webRequestBlocking" : "webRequestAuthProvider"],
    background: firefox ? { scripts: ["background.js"] } : { service_worker: "background.js" },
  });
}

/**
 * What Chromium itself charges for Postern's means, with no work done: a listener that may see a page's
 * cookies, and a bounce that sends a challenged `/hop` on at once, with a dash added.
 */
export function installFloor(browser) {
  return install(browser, FLOOR, {
    permissions: ["webRequest", "webRequestAuthProvider", "declarativeNetRequestWithHostAccess"],
    background: { service_worker: "background.js" },
    web_accessible_resources: [{ resources: ["bounce"], matches: ["<all_urls>"] }],
  });
}
