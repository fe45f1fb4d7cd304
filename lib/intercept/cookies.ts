import { type Header, valuesOf } from "./headers.ts";

/** Cookies that a login keeps from one leg to the next, as a load balancer or a device may demand. */
export type CookieJar = Map<string, string>;

export const MAX_COOKIES = 50;

/** A jar lasts for one login at one origin, so paths and lifetimes are not looked at. */
export function storeCookies(jar: CookieJar, headers: readonly Header[] | undefined): void {
  for (const line of valuesOf(headers, "set-cookie").flatMap((value) => value.split("\n"))) {
    const [, name = "", value = ""] = /^\s*([^=;]+?)\s*=\s*([^;]*)/.exec(line) ?? [];
    if (name && (jar.has(name) || jar.size < MAX_COOKIES)) jar.set(name, value.trim());
  }
}

export function cookieHeader(jar: CookieJar): string {
  return [...jar].map(([name, value]) => `${name}=${value}`).join("; ");
}

/** The cookies that a request was sent with. */
export function cookiesOf(requestHeaders: readonly Header[] | undefined): CookieJar {
  const pairs = valuesOf(requestHeaders, "cookie").flatMap((value) => value.split(/;\s*/));
  return new Map(
    pairs.flatMap((pair) => (pair.includes("=") ? [pair.split(/=(.*)/s, 2) as [string, string]] : [])),
  );
}
