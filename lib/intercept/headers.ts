import type { AuthResponse, LoginRequest } from "../auth/index.ts";
import { challengeStatus, isRedirect } from "../auth/index.ts";
import { bytesToLatin1 } from "../bytes.ts";
import { parseChallenges } from "../http-auth/challenges.ts";
import type { Challenges, Leg } from "../http-auth/handshake.ts";
import { addressOf, originOf } from "../sites/site.ts";

export interface Header {
  name: string;
  value?: string;
}

/** Chromium gives a value that is not UTF-8 as bytes. */
function textOf({ value, binaryValue = [] }: Header & { binaryValue?: ArrayLike<number> }): string {
  return value ?? bytesToLatin1(new Uint8Array(binaryValue));
}

export function challengeHeader(proxy: boolean): string {
  return proxy ? "proxy-authenticate" : "www-authenticate";
}

export function answerHeader(proxy: boolean): string {
  return proxy ? "proxy-authorization" : "authorization";
}

/** `name` is in lower case, here and below. */
export function valuesOf(headers: readonly Header[] | undefined, name: string): string[] {
  return (headers ?? []).filter((header) => header.name.toLowerCase() === name).map(textOf);
}

export function without(headers: readonly Header[] | undefined, ...names: string[]): Header[] {
  return (headers ?? []).filter(({ name }) => !names.includes(name.toLowerCase()));
}

export function challengesOf(headers: readonly Header[] | undefined, proxy = false): Challenges {
  const challenges = parseChallenges(valuesOf(headers, challengeHeader(proxy)));
  return { challenges, authId: valuesOf(headers, "auth-id")[0] };
}

/** Where a redirect leads, as a whole URL. */
export function locationOf(
  url: string,
  status: number,
  headers: readonly Header[] | undefined,
): string | undefined {
  const [location] = isRedirect(status) ? valuesOf(headers, "location") : [];
  return location === undefined ? undefined : URL.parse(location, url)?.href;
}

/** A response as a login at the site, or at the proxy, sees it. */
export function authResponse(
  url: string,
  status: number,
  headers: readonly Header[] | undefined,
  proxy = false,
): AuthResponse {
  const response = {
    status,
    demand: challengesOf(headers, proxy),
    location: locationOf(url, status, headers),
  };
  if (!proxy || status !== 401) return response;
  // Some proxies refuse a password with a 401 of their own, but none with SRD or in the middle of an exchange.
  const hasVia = valuesOf(headers, "via").length > 0;
  const viaProxy = challengesOf(headers).challenges.some(
    ({ scheme, token }) => hasVia || token || scheme === "srd",
  );
  return { ...response, viaProxy };
}

export function legHeaders(
  leg: Pick<Leg, "authorization" | "authId">,
  proxy = false,
): { name: string; value: string }[] {
  const answer = { name: proxy ? "Proxy-Authorization" : "Authorization", value: leg.authorization };
  return leg.authId === undefined ? [answer] : [answer, { name: "Auth-ID", value: leg.authId }];
}

/** Whether the answer to an NTLM NEGOTIATE asks for a login again, with no challenge to go on with. */
export function rejectsNegotiate({ status, demand }: AuthResponse, proxy = false): boolean {
  return status === challengeStatus(proxy) && !demand.challenges.some(({ token }) => token);
}

/** Whether the server says that it closes the connection, which ends an NTLM exchange. */
export function closesConnection(headers: readonly Header[] | undefined): boolean {
  return [...valuesOf(headers, "connection"), ...valuesOf(headers, "proxy-connection")].some((value) =>
    /\bclose\b/i.test(value),
  );
}

/** A URL's origin. The browser's and extensions' own pages keep their scheme; any other is opaque. */
export function originOfUrl(url: string): string {
  const inner = url.replace(/^blob:/, "");
  const address = addressOf(inner);
  if (address) return originOf(address);
  return /^(?:[a-z]+-extension|chrome|file):\/\/[^/]*|^about:\w+/.exec(inner)?.[0] ?? "null";
}

/** The challenger of a 401 is whoever the URL names. */
export function siteChallenger(url: string): LoginRequest["challenger"] {
  const { host = "", port = 0 } = addressOf(url) ?? {};
  return { proxy: false, host, port };
}
