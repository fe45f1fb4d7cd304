import assert from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import { BROWSERS, launch, launchBare } from "../support/browser.ts";
import { createCertificates } from "../support/certificates.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { startSite } from "../support/test-site.ts";
import { installFloor, installHandOver, USER } from "./baseline-extensions.ts";
import { compare, median, report } from "./measure.ts";
import { slowLink } from "./slow-link.ts";

const ROUND_TRIP = 30;
/** The ratios lie close to their targets, so they need more samples than most. */
const rounds = 31;
const tls = createCertificates(["*.corp.test"]);
let hosts = 0;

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
    rounds,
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
      rounds,
    });
    report({ name, value: ntlm.requests(), unit: "requests", target: { atMost: 3 } });
  }
}

/** Loads a page of 100 small scripts and style sheets from a site with no account. */
async function measureBystander(label, page, plain, target) {
  const site = await startSite("srd", { keepAlive: true, domain: "other.test" });
  const pair = (_, n) => `<link rel="stylesheet" href="${n}.css"><script async src="${n}.js"></script>`;
  site.routes["/open/"] = Array.from({ length: 50 }, pair).join("");
  const { port } = await slowLink(site.port, ROUND_TRIP);
  const load = (tab) =>
    timed(tab, `http://${site.host}:${port}/open/?${++hosts}`, "/open/", "loadEventStart");
  const name = `100 resources on a site with no account, ${label}`;
  await compare({
    name,
    run: () => load(page),
    baselineName: "no extension",
    baseline: () => load(plain),
    target,
    rounds,
  });
}

/** Three requests with two bounces between them, and no login. */
async function measureBareBounces(page, plain) {
  const site = await startSite("ntlm", { keepAlive: true });
  site.passwords.set(USER.username, USER.password);
  const challenge = (_, response) => response.writeHead(401, { "WWW-Authenticate": "NTLM" }).end();
  Object.assign(site.routes, { "/open/hop": challenge, "/open/hop-": challenge });
  const { port } = await slowLink(site.port, ROUND_TRIP);
  const newOrigin = () => `http://h${++hosts}.corp.test:${port}`;
  await compare({
    name: "Two bounces that do no work, Chromium",
    run: () => timed(page, `${newOrigin()}/open/hop`, "/open/hop--"),
    baselineName: "the browser's own NTLM",
    baseline: () => timed(plain, `${newOrigin()}/page`, `as ${USER.username}`),
    rounds,
  });
}

for (const name of BROWSERS) {
  const engine = name === "firefox" ? "Firefox" : "Chromium";
  const options = { trust: [tls.caFile] };
  const [postern, bare] = [await launch(name, options), await launchBare(name, options)];
  const floor = name === "chromium" ? await launchBare(name) : undefined;
  try {
    await postern.api("createVault", MASTER_PASSWORD);
    await postern.api("addAccount", { sites: ["saved.corp.test"], ...USER });
    if (floor) await installFloor(floor.browser);
    const [page, plain] = [await postern.newTab(), await bare.browser.newPage()];
    const floorPage = await floor?.browser.newPage();
    await measureBystander(engine, page, plain, { atMost: 1.03 });
    if (floor) await measureBystander("Chromium with listeners that do no work", floorPage, plain);
    await installHandOver(name, bare.browser);
    if (floor) await measureBareBounces(floorPage, plain);
    await measureLogins(engine, postern, page, plain);
  } finally {
    await Promise.all([postern.close(), bare.close(), floor?.close()]);
  }
}
tls.remove();
process.exit();
