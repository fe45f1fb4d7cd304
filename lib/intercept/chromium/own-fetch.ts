import { browser } from "wxt/browser";
import type { AuthAttempt } from "../../auth/index.ts";
import { type AuthResponse, withoutFragment } from "../../auth/index.ts";
import type { Leg } from "../../http-auth/handshake.ts";
import { challengesOf, legHeaders } from "../headers.ts";
import { headerRule, type Rule } from "./rules.ts";
import type { ResponseHead } from "./traffic.ts";

export const LEG_TIMEOUT = 30_000;
/** The fragment by which the rule below knows a request of the worker's. It never reaches a server. */
const CLOSING = "#postern-close";

/** `fetch` may not set this header, so a rule does. */
export function ownFetchRules(): Rule[] {
  const own = { tabIds: [-1], initiatorDomains: [browser.runtime.id] };
  return [
    headerRule({ ...own, urlFilter: `${CLOSING}|` }, [
      { header: "connection", operation: "set", value: "close" },
    ]),
  ];
}

/** One request from the worker: on connections of its own, without cookies, and following no redirect. */
export async function ownFetch(
  url: string,
  options: { method: string; leg?: Pick<Leg, "authorization" | "authId">; close?: boolean },
): Promise<AuthResponse & ResponseHead> {
  const response = await fetch(withoutFragment(url).replace(/^ws/, "http") + (options.close ? CLOSING : ""), {
    method: options.method,
    headers: options.leg
      ? legHeaders(options.leg).map(({ name, value }): [string, string] => [name, value])
      : [],
    credentials: "omit",
    cache: "no-store",
    redirect: "manual",
    signal: AbortSignal.timeout(LEG_TIMEOUT),
  });
  void response.body?.cancel();
  const headers = [...response.headers].map(([name, value]) => ({ name, value }));
  return {
    status: response.type === "opaqueredirect" ? 302 : response.status,
    demand: challengesOf(headers),
    headers,
  };
}

/** Sends a login's early legs from the worker, and returns the last, which has the password. */
export async function fetchEarlyLegs(attempt: AuthAttempt, url: string): Promise<Leg | null> {
  let leg = await attempt.begin();
  while (leg && !leg.final) {
    const reply = ownFetch(url, { method: "HEAD", leg });
    setTimeout(() => attempt.prepare());
    leg = await reply.then(
      (each) => attempt.reply(each),
      () => attempt.end("network-error"),
    );
  }
  return leg;
}
