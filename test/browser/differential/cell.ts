import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "puppeteer-core";
import { PASSWORD } from "./schemes.ts";
import { createLog, startProxy, startSite } from "./servers.ts";

/** The user who is typed into the browser's own dialog when Postern steps aside. */
export const TYPIST = "typist";

/** How long the servers must be silent before a cell is lost. Postern may reload a page that shows a 401. */
const SILENCE_MS = { lossExpected: 300, tabAtRest: 2_500, tabLoading: 8_000 };
/** More than any row needs, so the browser is in a loop. */
const MAX_LOG_LINES = 200;

/** The baseline. The user is the challenger's first label. Like a person, it gives up after three tries. */
export const HAND_OVER = `const tries = {};
chrome.webRequest.onAuthRequired.addListener(({ requestId, challenger: { host } }) => {
  tries[requestId + host] = (tries[requestId + host] ?? 0) + 1;
  if (tries[requestId + host] > 3) return { cancel: true };
  return { authCredentials: { username: host.split(".")[0], password: "${PASSWORD}" } };
}, { urls: ["<all_urls>"] }, ["blocking"]);`;

/** Runs beside Postern, and stands for a person at the browser's dialog for Basic. */
export const DIALOG = `chrome.webRequest.onAuthRequired.addListener(
  ({ scheme }) => scheme.toLowerCase() === "basic"
    ? { authCredentials: { username: "${TYPIST}", password: "${PASSWORD}" } } : {},
  { urls: ["*://*.dialog.test/*"] }, ["blocking"]);`;

/** A browser keeps a proxy's login, so each row has its own proxy, which the site's name spells out. */
const PAC = `function FindProxyForURL(url, host) {
  var via = /^(\\w+)-(proxy|https)-(\\d+)\\.corp\\.test$/.exec(host);
  return via ? via[2].toUpperCase() + " " + via[1] + "p.corp.test:" + via[3] : "DIRECT";
}`;
const PAC_URL = `data:application/x-ns-proxy-autoconfig;base64,${btoa(PAC)}`;

export function launchOptions(name, { caFile }) {
  const hosts = "--host-resolver-rules=MAP *.test 127.0.0.1, MAP *.test. 127.0.0.1, MAP * ~NOTFOUND";
  const prefs = { "network.proxy.type": 2, "network.proxy.autoconfig_url": PAC_URL };
  return {
    trust: [caFile],
    ...(name === "firefox" ? { prefs } : { args: [hosts, `--proxy-pac-url=${PAC_URL}`] }),
  };
}

let cells = 0;

/** Starts a row's servers, under host names and users that no other cell has. */
export async function startCell(row, certificates) {
  const id = `user${++cells}`;
  const cell = { id, log: createLog() };
  const proxy = row.proxy && (await startProxy(row.proxy, cell, row.proxy.tls && certificates));
  const site = await startSite(row, cell, row.tls && certificates);
  const label = proxy ? `${id}-${row.proxy.tls ? "https" : "proxy"}-${proxy.port}` : id;
  const domain = row.domain ?? (row.dialog || row.refusal ? "dialog.test" : "corp.test");
  const originOf = (host) => `${row.tls ? "https" : "http"}://${host}:${site.port}`;
  return Object.assign(cell, {
    user: label,
    port: site.port,
    origin: originOf(`${label}.${domain}`),
    neighbour: originOf(`app-${id}.${domain}`),
    stranger: originOf(`${id}.other.test`),
    proxy: proxy && {
      user: `${id}p`,
      origin: `${row.proxy.tls ? "https" : "http"}://${id}p.corp.test:${proxy.port}`,
    },
    close() {
      site.close();
      proxy?.close();
    },
  });
}

const tabState = () => ({
  verdict: globalThis.verdict,
  born: performance.timeOrigin,
  atRest: document.readyState === "complete" && location.href !== "about:blank",
});

/** Plays cells in one tab, since opening a tab costs more than a cell. A lost cell may leave it stuck. */
export function createPlayer(openTab) {
  let tab: Page | undefined;

  async function watch(cell, { lossExpected, meanwhile }) {
    const started = Date.now();
    for (;;) {
      await sleep(25);
      // While a page navigates or a dialog is open, this may throw or never return.
      const state = await Promise.race([tab.evaluate(tabState).catch(() => {}), sleep(500)]);
      if (state?.verdict?.id === cell.id) return state.verdict.won === true;
      if (cell.log.lines.length > MAX_LOG_LINES) return false;
      await meanwhile?.();
      const { lastHeard, lines } = cell.log;
      const atRest = state?.atRest && state.born >= started - 50 && lines.length > 0;
      const reason = atRest ? (lossExpected ? "lossExpected" : "tabAtRest") : "tabLoading";
      if (Date.now() - Math.max(lastHeard, started) > SILENCE_MS[reason]) return false;
    }
  }

  /** Whether the row's page loaded and passed its own check. */
  return async function play(row, cell, options) {
    tab ??= await openTab();
    const url = row.url?.(cell) ?? `${cell.origin}/`;
    const watching = watch(cell, options);
    tab.goto(url, { timeout: 0 }).catch(() => {});
    const won = await watching;
    if (!won) {
      await Promise.race([tab.close().catch(() => {}), sleep(2_000)]);
      tab = undefined;
    }
    return won;
  };
}
