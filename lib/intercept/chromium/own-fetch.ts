import { browser } from "wxt/browser";
import type { AuthAttempt } from "../../auth/attempt/attempt.ts";
import { type AuthResponse, withoutFragment } from "../../auth/request.ts";
import type { Leg } from "../../http-auth/handshake.ts";
import { challengesOf, legHeaders } from "../headers.ts";
import { headerRule, type Rule } from "./rules.ts";
import type { ResponseHead } from "./traffic.ts";

export const LEG_TIMEOUT = 30_000;
/** Fragments by which the rules below know the worker's own requests. They never reach a server. */
const CLOSING = "#postern-close";
export const BY_BROWSER = "#postern-browser";

/** `fetch` may set neither of these headers, so rules do. */
export function ownFetchRules(): Rule[] {
  const own = { tabIds: [-1], initiatorDomains: [browser.runtime.id] };
  return [
    headerRule({ ...own, urlFilter: `${CLOSING}|` }, [
      { header: "connection", operation: "set", value: "close" },
    ]),
    headerRule({ ...own, urlFilter: BY_BROWSER }, [{ header: "cookie", operation: "remove" }]),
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

/** Sends a login's legs from the worker while `wanted` says so. Returns the first leg that it did not send. */
export async function fetchLegs(
  attempt: AuthAttempt,
  url: string,
  wanted: (leg: Leg) => boolean,
): Promise<Leg | null> {
  let leg = await attempt.begin();
  while (leg && wanted(leg)) {
    const reply = ownFetch(url, { method: "HEAD", leg });
    setTimeout(() => attempt.prepare());
    leg = await reply.then(
      (each) => attempt.reply(each),
      () => attempt.end("network-error"),
    );
  }
  return leg;
}
