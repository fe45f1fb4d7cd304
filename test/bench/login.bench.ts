import assert from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BROWSERS, launch, launchBare } from "../support/browser.ts";
import { createCertificates } from "../support/certificates.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { startSite } from "../support/test-site.ts";
import { compare, median, report } from "./measure.ts";
import { slowLink } from "./slow-link.ts";

const ROUND_TRIP = 30;
/** Firefox's own NTLM cannot split `DOMAIN\user`. */
const USER = { username: "nadia", password: "Right-Pass-1" };
const tls = createCertificates(["*.corp.test"]);
let hosts = 0;

/** The NTLM baseline: an extension that does nothing but hand the browser the password. */
function writeHandOver(name) {
  const folder = mkdtempSync(join(tmpdir(), "postern-baseline-"));
  const firefox = name === "firefox";
  const manifest = {
    manifest_version: 3,
    name: "Hand-over",
    version: "1",
    permissions: ["webRequest", firefox ? "webRequestBlocking" : "webRequestAuthProvider"],
    host_permissions: ["<all_urls>"],
    background: firefox ? { scripts: ["background.js"] } : { service_worker: "background.js" },
  };
  const answer = JSON.stringify({ authCredentials: USER });
  const script = `chrome.webRequest.onAuthRequired.addListener(() => (${answer}), { urls: ["<all_urls>"] }, ["blocking"]);`;
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest));
  writeFileSync(join(folder, "background.js"), script);
  return folder;
}

/** Milliseconds from the start of a navigation to `mark`, by the page's own clock. */
async function timed(page, url, text, mark = "responseEnd") {
  await sleep(150);
  await page.goto(url);
  await sleep(20);
  const [shown, timing] = await page.evaluate(() => [
    document.body.innerText,
    performance.getEntriesByType("navigation")[0].toJSON(),
  ]);
  assert.ok(shown.includes(text), `${url} shows ${shown}`);
  return { sample: timing[mark] };
}

/** A site behind the slow link, saved in Postern for every host name. */
async function farSite(postern, scheme, options = {}) {
  const site = await startSite(scheme, { keepAlive: !options.tls, ...options });
  site.passwords.set(USER.username, USER.password);
  const link = await slowLink(site.port, ROUND_TRIP);
  const at = (host) => `${options.tls ? "https" : "http"}://${host}.corp.test:${link.port}`;
  await postern.api("addAccount", { sites: [at("*")], ...USER });
  const counts = [];
  return {
    newOrigin: () => at(`h${++hosts}`),
    async logIn(page, origin) {
      const before = site.requests.length;
      const time = await timed(page, `${origin}/page`, `as ${USER.username}`);
      counts.push(site.requests.length - before);
      return time;
    },
    requests: () => median(counts.splice(0)),
  };
}

async function measureLogins(engine, postern, page, plain) {
  const srd = await farSite(postern, "srd", { session: {} });
  const threeRedirects = "/open/?to=/open/?to=/open/?to=/open/end";
  await compare({
    name: `SRD page login, 2048 bits, ${engine}`,
    run: () => srd.logIn(page, srd.newOrigin()),
    baselineName: "4 round trips",
    baseline: () => timed(plain, srd.newOrigin() + threeRedirects, "/open/end"),
    target: { atMost: 1.25 },
  });
  report({
    name: `SRD page login, ${engine}`,
    value: srd.requests(),
    unit: "requests",
    target: { atMost: 4 },
  });

  for (const options of [{}, { tls }]) {
    const ntlm = await farSite(postern, "ntlm", options);
    const name = `NTLM page login over ${options.tls ? "https" : "http"}, ${engine}`;
    await compare({
      name,
      run: () => ntlm.logIn(page, ntlm.newOrigin()),
      baselineName: "the browser's own",
      baseline: () => timed(plain, `${ntlm.newOrigin()}/page`, `as ${USER.username}`),
      target: { atMost: 1.15 },
    });
    report({ name, value: ntlm.requests(), unit: "requests", target: { atMost: 3 } });
  }
}

/** Loads a page of 100 small scripts and style sheets from a site with no account. */
async function measureBystander(engine, page, plain, baselineName, target) {
  const site = await startSite("srd", { keepAlive: true, domain: "other.test" });
  const pair = (_, n) => `<link rel="stylesheet" href="${n}.css"><script async src="${n}.js"></script>`;
  site.routes["/open/"] = Array.from({ length: 50 }, pair).join("");
  const { port } = await slowLink(site.port, ROUND_TRIP);
  const load = (tab) =>
    timed(tab, `http://${site.host}:${port}/open/?${++hosts}`, "/open/", "loadEventStart");
  const name = `100 resources on a site with no account, ${engine}`;
  await compare({ name, run: () => load(page), baselineName, baseline: () => load(plain), target });
}

/** Every leg in Chromium waits for one of these. */
async function measureRuleChange(postern) {
  const change = async (id) => {
    const rule = { id, action: { type: "allow" }, condition: { urlFilter: "|http://none.test/|" } };
    const start = performance.now();
    await chrome.declarativeNetRequest.updateSessionRules({ addRules: [rule], removeRuleIds: [id] });
    return performance.now() - start;
  };
  const samples = [];
  while (samples.length < 15) samples.push(await postern.evaluate(change, 1_000_000));
  report({ name: "Changing one rule, Chromium", value: median(samples), unit: "ms" });
}

for (const name of BROWSERS) {
  const engine = name === "firefox" ? "Firefox" : "Chromium";
  const [postern, bare] = [
    await launch(name, { trust: [tls.caFile] }),
    await launchBare(name, { trust: [tls.caFile] }),
  ];
  const handOver = writeHandOver(name);
  try {
    await postern.api("createVault", MASTER_PASSWORD);
    await postern.api("addAccount", { sites: ["saved.corp.test"], ...USER });
    const [page, plain] = [await postern.newTab(), await bare.browser.newPage()];
    await measureBystander(engine, page, plain, "no extension", { atMost: 1.03 });
    await bare.browser.installExtension(handOver);
    await sleep(2_000);
    await measureBystander(engine, page, plain, "an extension that only hands a password over");
    await measureLogins(engine, postern, page, plain);
    if (name === "chromium") await measureRuleChange(postern);
  } finally {
    await Promise.all([postern.close(), bare.close()]);
    rmSync(handOver, { recursive: true });
  }
}
tls.remove();
process.exit();
