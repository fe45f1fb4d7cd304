import { setImmediate as settle } from "node:timers/promises";
import { afterEach, expect, test, vi } from "vitest";
import { AuthAttempt } from "../../../lib/auth/attempt/attempt.ts";
import { intercept } from "../../../lib/intercept/firefox/interceptor.ts";
import { parseSite } from "../../../lib/sites/site.ts";
import { deferred } from "../../../lib/waiting.ts";
import { account, FREE_PERMIT } from "../../support/login-fixtures.ts";
import { manualClock, SITE } from "./support.ts";

afterEach(() => vi.unstubAllGlobals());

const PAGE = { requestId: "1", url: `${SITE}/`, method: "GET", type: "main_frame", tabId: 7 };
const challenge = (value) => ({
  ...PAGE,
  statusCode: 401,
  responseHeaders: [{ name: "WWW-Authenticate", value }],
});

/** The whole interceptor on a fake Firefox, with real attempts. `sites` is null for a locked vault. */
async function startFirefox(sites, permission = Promise.resolve()) {
  const owner = account("nadia", sites);
  const decoyed = new Map();
  const firefox = { attempts: [], authorized: 0, declined: [] };
  const grantFor = (request) => ({
    schemes: [request.demand.challenges[0].scheme],
    originWasUsed: async () => false,
    decline: (outcome) => firefox.declined.push(outcome),
    async start(scheme) {
      const terms = { permit: FREE_PERMIT, authorizeSend: async () => null };
      firefox.attempts.push(new AuthAttempt({ request, account: owner, scheme, ...terms }));
      return firefox.attempts.at(-1);
    },
  });
  const auth = {
    authorize(request) {
      firefox.authorized++;
      return permission.then(() => grantFor(request));
    },
    entries: async () => sites?.map((site) => ({ owner, site: parseSite(site) })) ?? null,
    onEntries: (listener) => listener(),
    mayLogIn: async () => true,
    responded() {},
  };
  intercept(auth, {
    clock: manualClock(),
    decoyed: { get: (key) => decoyed.get(key), set: decoyed.set.bind(decoyed), values: () => [] },
    listen: (listeners) => Object.assign(firefox, listeners),
    watch: (urls) => Object.assign(firefox, { urls }),
    certificateOf: async () => undefined,
  });
  await settle();
  return firefox;
}

test("a host name is watched with and without a final dot", async () => {
  const { urls } = await startFirefox(["*.corp.example", "10.0.0.1"]);
  expect(urls).toEqual(["*://*.corp.example/*", "*://*.corp.example./*", "*://10.0.0.1/*"]);
});

test("a server that takes only Kerberos gets its challenge through untouched", async () => {
  const firefox = await startFirefox([SITE]);
  await firefox.frameReceived(challenge("Negotiate"));
  await firefox.beforeSend({ ...PAGE, requestHeaders: [] });
  expect(await firefox.frameReceived(challenge('Negotiate, Basic realm="sso"'))).toEqual({});
  const requestHeaders = [{ name: "Authorization", value: "Negotiate YIIticket" }];
  expect(await firefox.beforeSend({ ...PAGE, requestHeaders })).toEqual({});
  expect((await firefox.attempts[0].ended).outcome).toBe("kerberos-only");
});

test("while the vault is locked, Firefox gets one turn at Negotiate before the user is asked", async () => {
  const firefox = await startFirefox(null, deferred().promise);
  const { responseHeaders } = await firefox.frameReceived(challenge("Negotiate"));
  expect([responseHeaders.map(({ value }) => value), firefox.authorized]).toEqual([["Negotiate", "NTLM"], 0]);
  expect(firefox.urls).toContain("*://wiki.example/*");
  void firefox.frameReceived(challenge("Negotiate"));
  await settle();
  expect(firefox.authorized).toBe(1);
});

test("a request whose tab closes while it waits is let go, and takes no permit", async () => {
  const permission = deferred();
  const firefox = await startFirefox([SITE], permission.promise);
  const answer = firefox.frameReceived(challenge("NTLM"));
  await settle();
  firefox.tabClosed(PAGE.tabId);
  expect(await answer).toEqual({ responseHeaders: [] });
  permission.resolve();
  await settle();
  expect([firefox.attempts, firefox.declined]).toEqual([[], ["no-challenge"]]);
});

test("a trace holds no token, cookie or other header of the site's", async () => {
  vi.stubGlobal("posternTrace", []);
  const firefox = await startFirefox([SITE]);
  await firefox.frameReceived(challenge("Basic"));
  const secrets = ["Cookie", "X-Api-Key"].map((name) => ({ name, value: "secret" }));
  const { requestHeaders } = await firefox.beforeSend({ ...PAGE, requestHeaders: secrets });
  await firefox.frameReceived({ ...PAGE, statusCode: 200 });
  const token = requestHeaders.at(-1).value.slice("Basic ".length);
  expect(atob(token)).toContain("nadia-password");
  expect(JSON.stringify(posternTrace)).toContain("Basic hidden");
  expect(JSON.stringify(posternTrace)).not.toMatch(new RegExp(`secret|${token}`));
});

test.each([
  ["SRD", "NS_BINDING_ABORTED", "no-challenge"],
  ["SRD", "NS_ERROR_NET_RESET", "network-error"],
  ["Basic", "NS_BINDING_ABORTED", "network-error"],
])("a first leg of %s that meets %s ends as %s", async (scheme, error, outcome) => {
  const firefox = await startFirefox([SITE]);
  await firefox.frameReceived(challenge(scheme));
  await firefox.beforeSend({ ...PAGE, requestHeaders: [] });
  firefox.finished({ ...PAGE, error });
  expect((await firefox.attempts[0].ended).outcome).toBe(outcome);
});
