// Records the events of a few logins in real Chromium, for test/intercept/chromium/table.test.ts to replay.
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "puppeteer-core";
import { launch, visit, waitForText } from "../test/support/browser.ts";
import { MASTER_PASSWORD } from "../test/support/master-password.ts";
import { NADIA, startSite } from "../test/support/test-site.ts";
import { buildExtensions } from "./extensions.ts";

const KEPT_HEADERS = /^(?:authorization|www-authenticate|content-length)$/i;
const FLOWS: Record<string, [scheme: string, path: string, html: string, done: string]> = {
  "an SRD page and its script": ["srd", "/", '<script src="/a.js"></script>Done', "Done"],
  "a Negotiate page and its fetch": [
    "negotiate",
    "/",
    "<script>setTimeout(() => fetch('/a.json').then(() => document.body.append('Done')), 200)</script>",
    "Done",
  ],
  "a form's POST to an SRD site": [
    "srd",
    "/open/",
    '<form method="post" action="/save"></form><script>setTimeout(() => document.forms[0].submit(), 200)</script>',
    "POST /save",
  ],
};

/** The table numbers what it sees, so each trace needs a browser that has seen nothing. */
async function record([scheme, path, html, done]: (typeof FLOWS)[string]) {
  const [postern, site] = await Promise.all([launch("chromium"), startSite(scheme)]);
  try {
    const target = await postern.browser.waitForTarget((each) => each.type() === "service_worker");
    const page: Page = await postern.newTab();
    await postern.api("createVault", MASTER_PASSWORD);
    await postern.api("addAccount", { sites: [site.origin], ...NADIA });
    const worker = await target.worker();
    await worker?.evaluate("globalThis.posternTrace = []");
    Object.assign(site.routes, { [path]: html });
    await visit(page, site.origin + path);
    await waitForText(page, done);
    await sleep(200);
    return { origin: postern.origin, events: await worker?.evaluate("posternTrace") };
  } finally {
    site.close();
    await postern.close();
  }
}

buildExtensions(["chromium"]);
const traces: Record<string, unknown> = {};
for (const [name, flow] of Object.entries(FLOWS)) traces[name] = await record(flow);
const brief = (key: string, value: unknown) =>
  key === "headers" && Array.isArray(value) ? value.filter(({ name }) => KEPT_HEADERS.test(name)) : value;
const text = JSON.stringify(traces, brief).replaceAll('{"at"', '\n{"at"');
writeFileSync("test/fixtures/intercept/chromium-traces.json", `${text}\n`);
