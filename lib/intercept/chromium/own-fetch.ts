import { browser } from "wxt/browser";
import type { Leg } from "../../http-auth/handshake.ts";
import type { Login } from "../../login/login.ts";
import { type Reply, withoutFragment } from "../../login/request.ts";
import { demandOf, legHeaders } from "../headers.ts";
import { headerRule, type Rule } from "./rules.ts";
import type { Received } from "./traffic.ts";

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
): Promise<Reply & Received> {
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
    demand: demandOf(headers),
    headers,
  };
}

/** Sends a login's legs from the worker while `wanted` says so. Returns the first leg that it did not send. */
export async function fetchLegs(
  login: Login,
  url: string,
  wanted: (leg: Leg) => boolean,
): Promise<Leg | null> {
  let leg = await login.begin();
  while (leg && wanted(leg)) {
    const reply = ownFetch(url, { method: "HEAD", leg });
    setTimeout(() => login.prepare());
    leg = await reply.then(
      (each) => login.reply(each),
      () => login.end("network-error"),
    );
  }
  return leg;
}
