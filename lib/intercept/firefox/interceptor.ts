import type { AuthService, Transport } from "../../auth/index.ts";
import { hostKey } from "../../sites/site.ts";
import { deferred } from "../../waiting.ts";
import { Machine } from "../machine.ts";
import type { FirefoxBrowser } from "./browser.ts";
import { Calls } from "./calls.ts";
import {
  type BlockingResponse,
  credentialsOf,
  type Details,
  edited,
  factsOf,
  headersRead,
} from "./details.ts";
import type { Call, FirefoxEffect, FirefoxEvent } from "./events.ts";
import { Logins } from "./logins.ts";
import { OwnRequests } from "./own-requests.ts";
import { FIREFOX_MODEL } from "./step.ts";
import { Watch } from "./watch.ts";

/** Turns the browser's events into the step's, and has the step's effects carried out. */
export function intercept(auth: AuthService, browser: FirefoxBrowser): Transport {
  const calls = new Calls(browser.clock);
  const own = new OwnRequests(browser.fetch);
  const watch = new Watch(browser);
  const watching = deferred();
  const machine = new Machine(FIREFOX_MODEL, browser.clock, (effects) => effects.forEach(carryOut));
  const logins = new Logins({
    browser,
    authorize: (request) => own.authorize(request) ?? auth.authorize(request),
    needsUnlock: async (url) => watch.isLocked && auth.mayLogIn(url),
    dispatch: (event) => machine.dispatch(event),
  });

  function carryOut(effect: FirefoxEffect): void {
    if (effect.type === "answer") calls.answer(effect.call, effect.answer);
    else if (effect.type === "start") void logins.start(effect);
    else if (effect.type === "continue") void logins.continue(effect);
    else if (effect.type === "conclude") logins.conclude(effect.login, effect.response);
    else if (effect.type === "abort") logins.abort(effect);
    else if (effect.type === "prepare") logins.prepare(effect.login);
    else if (effect.type === "responded") auth.responded(effect.url, effect.status, effect.location);
    else if (effect.type === "decoy-shown") watch.decoyShown(effect.request, effect.side);
    else if (effect.type === "decoy-dropped") watch.decoyDropped(effect.request, effect.side);
  }

  const ask = (event: FirefoxEvent & { call: Call }) =>
    calls.answerTo(event.call, () => machine.dispatch(event));
  const requestOf = (details: Details) => factsOf(details, own.has(details.url));

  async function received(details: Details, call: Call): Promise<BlockingResponse> {
    const { url, statusCode: status = 0, responseHeaders: all = [] } = details;
    const request = requestOf(details);
    const kept = own.received(url, status, all);
    const [headers, decoyed] = [headersRead(all), watch.decoyed(request)];
    const answer = await ask({ type: "response", call, request, status, headers, decoyed });
    const responseHeaders = edited(kept, answer);
    if (answer.redirectUrl) return { redirectUrl: answer.redirectUrl };
    return responseHeaders === all ? {} : { responseHeaders };
  }

  browser.listen({
    frameSent(details) {
      const headers = headersRead(details.requestHeaders);
      machine.dispatch({ type: "sent", request: requestOf(details), headers });
      if (details.type === "main_frame") auth.navigated(details.tabId, details.url, details.requestId);
    },
    async frameReceived(details) {
      const call = calls.next();
      // The next leg needs the other listeners. Test: login/start-up.test.ts.
      await watching.promise;
      return received(details, call);
    },
    otherReceived: (details) => received(details, calls.next()),
    async beforeSend(details) {
      const { url, requestHeaders: all = [] } = details;
      const request = requestOf(details);
      const [headers, decoyed] = [headersRead(all), watch.decoyed(request)];
      const answer = await ask({ type: "send", call: calls.next(), request, headers, decoyed });
      const requestHeaders = own.sending(url, edited(all, answer));
      return requestHeaders === all ? {} : { requestHeaders };
    },
    async authRequired(details) {
      const [call, request] = [calls.next(), requestOf(details)];
      const side = details.isProxy ? "proxy" : "site";
      return credentialsOf(
        await ask({ type: "auth-required", call, request, side, realm: details.realm ?? "" }),
      );
    },
    finished: ({ requestId, error }) =>
      machine.dispatch({
        type: "finished",
        requestId,
        failed: Boolean(error),
        cancelled: error === "NS_BINDING_ABORTED",
      }),
    tabClosed: (tabId) => machine.dispatch({ type: "tab-closed", tabId }),
  });

  auth.onEntries(async () => {
    await browser.decoyed.loaded;
    const entries = await auth.entries();
    watch.follow(entries?.map(({ owner, site }) => (owner.kind === "proxy" ? "*" : hostKey(site))) ?? null);
    watching.resolve();
  });

  return (login) => own.send(login);
}
