import { expect, test } from "vitest";
import { decide } from "../../lib/auth/policy/decide.ts";
import { targetOf } from "../../lib/auth/request.ts";
import * as suffixes from "../../lib/sites/public-suffix.ts";
import { SiteIndex } from "../../lib/sites/site-index.ts";
import { DEFAULT_SETTINGS } from "../../lib/vault/settings.ts";
import { account, request } from "../support/login-fixtures.ts";

const index = new SiteIndex([
  account("wiki", ["https://wiki.corp.example"], { allowedInitiators: ["https://portal.partner.example"] }),
  account("wide", ["https://*.corp.example"]),
  account("eu", ["https://*.eu.corp.example"]),
  account("logs", ["https://wiki.corp.example/logs"]),
  account("upper", ["https://wiki.corp.example/Team"]),
  account("lower", ["https://wiki.corp.example/team"]),
  account("alt", ["https://wiki.corp.example:8443"]),
  account("plain", ["http://plain.example"]),
  account("consent", ["http://consent.example"], { allowBasicOverHttp: true }),
  account("strong", ["https://strong.example"], { usedStrongScheme: true }),
  account("off", ["https://off.corp.example"], { enabled: false }),
  account("one", ["https://tie.corp.example"]),
  account("two", ["https://tie.corp.example"]),
  account("suffix", ["https://*.co.uk"]),
  account("sso", ["https://sso.example"], { signOnHost: true }),
  account("desktop", ["https://desktop.example"], { negotiateByBrowser: true }),
  account("old", ["http://wiki.corp.example/old", "http://old.example:8080"]),
  account("tls", ["https://tls.example:3129"], { kind: "proxy" }),
  account("eighty", ["http://eighty.example"], { kind: "proxy" }),
  account("proxy", ["http://proxy.example:3128"], { kind: "proxy" }),
]);

/** The decision in a few words: "account schemes", or the denial with "?" if the user is asked. */
function outcome(url, { settings, policy = {}, chosen, allowedOnce, locked, ...facts }) {
  const challenged = request(url, facts);
  const decision = decide({
    request: challenged,
    entries: locked ? "locked" : index.forHost(targetOf(challenged).host),
    settings: { ...DEFAULT_SETTINGS, ...settings },
    policy,
    suffixes,
    chosen,
    allowedOnce,
  });
  if (!decision.denial) return `${decision.account.id} ${decision.schemes}`;
  return decision.denial + (decision.askable ? "?" : "");
}

const WIKI = "https://wiki.corp.example/";
const NEIGHBOUR = "https://intranet.corp.example";
const STRANGER = "https://other.example";
const BASIC = 'Basic realm="x"';
const FORM = { initiator: STRANGER, method: "POST" };
const viaProxy = (host, port, secure) => ({ challenger: { proxy: true, host, port, secure } });
const basicProxy = (...proxy) => ({ ...viaProxy(...proxy), offer: BASIC });

test.each([
  ["an exact host beats a wildcard", WIKI, {}, "wiki ntlm"],
  ["a wildcard covers the rest", "https://mail.corp.example/", {}, "wide ntlm"],
  ["a longer wildcard wins", "https://a.eu.corp.example/", {}, "eu ntlm"],
  ["a longer path wins", `${WIKI}logs/1`, {}, "logs ntlm"],
  ["a path matches in any case", `${WIKI}LOGS/1`, {}, "logs ntlm"],
  ["the exact spelling wins", `${WIKI}Team/1`, {}, "upper ntlm"],
  ["so does the other", `${WIKI}team/1`, {}, "lower ntlm"],
  ["a third spelling needs a choice", `${WIKI}TEAM/1`, {}, "ambiguous?"],
  ["policy: allowed as spelt", `${WIKI}logs`, { policy: { allowedSites: [`${WIKI}logs`] } }, "logs ntlm"],
  [
    "policy: allowed only as spelt",
    `${WIKI}LOGS`,
    { policy: { allowedSites: [`${WIKI}logs`] } },
    "policy-site",
  ],
  [
    "policy: blocked in any alphabet's case",
    `${WIKI}BÜRO`,
    { policy: { blockedSites: [`${WIKI}büro`] } },
    "policy-site",
  ],
  [
    "policy: blocked beside a broken escape",
    `${WIKI}%48r%`,
    { policy: { blockedSites: [`${WIKI}hr%`] } },
    "policy-site",
  ],
  ["a path is whole segments", `${WIKI}logsearch`, {}, "wiki ntlm"],
  ["a port has its own account", "https://wiki.corp.example:8443/", {}, "alt ntlm"],
  ["another port has none", "https://wiki.corp.example:9443/", {}, "other-address"],
  ["https never goes over http", "http://wiki.corp.example/", {}, "https-account"],
  ["http is upgraded", "https://plain.example/", { offer: BASIC }, "plain basic"],
  ["an upgrade keeps a port that is named", "https://old.example:8080/", {}, "old ntlm"],
  ["and reaches no other", "https://old.example/", {}, "other-address"],
  ["an https account beats an upgraded one", `${WIKI}old`, {}, "wiki ntlm"],
  ["a wildcard stops at a dot", "https://evilcorp.example/", {}, "no-account"],
  ["a wildcard covers no public suffix", "https://shop.co.uk/", {}, "other-address"],
  ["a disabled account does not make way", "https://off.corp.example/", {}, "account-disabled"],
  ["equals need a choice", "https://tie.corp.example/", {}, "ambiguous?"],
  ["the choice settles it", "https://tie.corp.example/", { chosen: "two" }, "two ntlm"],
  ["a choice outside the equals does not", "https://tie.corp.example/", { chosen: "wiki" }, "ambiguous?"],
  [
    "a stranger brings up no picker",
    "https://tie.corp.example/",
    { type: "image", initiator: STRANGER },
    "initiator-not-allowed",
  ],
  ["Postern is paused", WIKI, { settings: { paused: true } }, "postern-paused"],
  [
    "the challenger is another host",
    WIKI,
    { challenger: { proxy: false, host: "evil.example", port: 443 } },
    "wrong-challenger",
  ],
  [
    "the challenger is another port",
    WIKI,
    { challenger: { proxy: false, host: "wiki.corp.example", port: 1 } },
    "wrong-challenger",
  ],

  ["the same origin", WIKI, { type: "image", initiator: "https://wiki.corp.example" }, "wiki ntlm"],
  ["a link from anywhere", WIKI, { initiator: STRANGER }, "wiki ntlm"],
  ["an extension's navigation", WIKI, { initiator: "moz-extension://id" }, "wiki ntlm"],
  ["a stranger's form", WIKI, FORM, "initiator-not-allowed?"],
  ["a sandboxed page's form", WIKI, { ...FORM, initiator: "null" }, "initiator-not-allowed?"],
  ["a stranger's form, allowed once", WIKI, { ...FORM, allowedOnce: [STRANGER] }, "wiki ntlm"],
  ["a stranger's form, locked", WIKI, { ...FORM, locked: true }, "locked?"],
  ["a stranger's form in a frame", WIKI, { ...FORM, type: "sub_frame" }, "initiator-not-allowed"],
  ["a sign-on host takes any form", "https://sso.example/", FORM, "sso ntlm"],
  ["but no frame", "https://sso.example/", { ...FORM, type: "sub_frame" }, "initiator-not-allowed"],
  ["a neighbour's frame", WIKI, { type: "sub_frame", initiator: NEIGHBOUR }, "initiator-not-allowed?"],
  ["a stranger's frame", WIKI, { type: "sub_frame", initiator: STRANGER }, "initiator-not-allowed"],
  [
    "its own request inside a stranger's page",
    WIKI,
    { type: "script", initiator: WIKI.slice(0, -1), embedders: [STRANGER] },
    "initiator-not-allowed",
  ],
  ["an allowed site", WIKI, { type: "sub_frame", initiator: "https://portal.partner.example" }, "wiki ntlm"],
  [
    "an allowed site on http",
    WIKI,
    { type: "sub_frame", initiator: "http://portal.partner.example" },
    "initiator-not-allowed",
  ],
  ["credentials omitted", WIKI, { type: "xmlhttprequest", credentialsOmitted: true }, "credentials-omitted"],
  ["locked", WIKI, { locked: true }, "locked?"],
  ["locked, and a stranger asks", WIKI, { locked: true, type: "image", initiator: STRANGER }, "locked"],
  ["a private window", WIKI, { context: "private" }, "private-window"],
  [
    "a private window, allowed",
    WIKI,
    { context: "private", settings: { privateWindows: true } },
    "wiki ntlm",
  ],
  ["a container", WIKI, { context: "container" }, "wiki ntlm"],
  ["a container, forbidden", WIKI, { context: "container", settings: { containers: false } }, "container"],

  [
    "the strongest first, never Basic after",
    WIKI,
    { offer: `${BASIC}, Negotiate, ntlm, SRD` },
    "wiki srd,ntlm,negotiate",
  ],
  ["Basic on https", WIKI, { offer: BASIC }, "wiki basic"],
  ["Basic on http", "http://plain.example/", { offer: BASIC }, "basic-over-http"],
  ["Basic on http with consent", "http://consent.example/", { offer: BASIC }, "consent basic"],
  ["Basic after a strong scheme", "https://strong.example/", { offer: BASIC }, "basic-downgrade"],
  [
    "Negotiate left to the browser",
    "https://desktop.example/",
    { offer: "Negotiate, NTLM" },
    "left-to-browser",
  ],
  ["with no question", "https://desktop.example/", { ...FORM, offer: "Negotiate" }, "left-to-browser"],
  ["while NTLM alone is answered", "https://desktop.example/", {}, "desktop ntlm"],
  ["an unknown scheme", WIKI, { offer: "Bearer" }, "unsupported-scheme"],

  ["a proxy gets the proxy account", WIKI, viaProxy("proxy.example", 3128), "proxy ntlm"],
  [
    "whoever made the request",
    WIKI,
    { ...viaProxy("proxy.example", 3128), type: "image", initiator: STRANGER },
    "proxy ntlm",
  ],
  ["Basic to a plain proxy", WIKI, basicProxy("proxy.example", 3128), "basic-over-http"],
  ["Basic to a proxy seen on TLS", WIKI, basicProxy("proxy.example", 3128, true), "proxy basic"],
  ["Basic to a proxy saved as on TLS", WIKI, basicProxy("tls.example", 3129), "tls basic"],
  ["unless it is seen not to be", WIKI, basicProxy("tls.example", 3129, false), "basic-over-http"],
  ["a proxy is not upgraded", WIKI, viaProxy("eighty.example", 443), "no-account"],
  ["a proxy gets no site account", WIKI, viaProxy("plain.example", 80), "no-account"],
  ["a site gets no proxy account", "http://proxy.example:3128/", {}, "no-account"],

  ["policy: https only", "http://plain.example/", { policy: { httpsOnly: true } }, "policy-https"],
  ["policy: an allowed site", WIKI, { policy: { allowedSites: ["*.corp.example"] } }, "wiki ntlm"],
  [
    "policy: outside the allowed sites",
    WIKI,
    { policy: { allowedSites: ["mail.corp.example"] } },
    "policy-site",
  ],
  [
    "policy: blocked on any port",
    "https://wiki.corp.example:8443/",
    { policy: { blockedSites: ["wiki.corp.example"] } },
    "policy-site",
  ],
  [
    "policy: blocked in any spelling",
    `${WIKI}%48R/pay`,
    { policy: { blockedSites: [`${WIKI}hr`] } },
    "policy-site",
  ],
  ["policy: a forbidden scheme", WIKI, { policy: { allowedSchemes: ["srd"] } }, "policy-scheme"],
  [
    "policy: the next scheme",
    WIKI,
    { offer: "SRD, NTLM", policy: { allowedSchemes: ["ntlm"] } },
    "wiki ntlm",
  ],
])("%s", (_, url, facts, expected) => {
  expect(outcome(url, facts)).toBe(expected);
});
