import { PosternError } from "../errors.ts";

export const SITE_ERROR_CODES = [
  "site-empty",
  "site-too-long",
  "site-scheme",
  "site-malformed",
  "site-has-login",
  "site-wildcard",
  "site-public-suffix",
] as const;

export class SiteError extends PosternError<(typeof SITE_ERROR_CODES)[number]> {}

export const MAX_SITE_LENGTH = 2048;

/** An address as the gate compares it. */
export interface Address {
  scheme: "http" | "https";
  /** In lower case and punycode, without a final dot. */
  host: string;
  port: number;
  segments: readonly string[];
}

/** A site entry: an address and everything below its path. */
export interface Site extends Address {
  /** The entry covers every name below `host`, and not `host` itself. */
  wildcard: boolean;
}

const SCHEME_OF: Readonly<Record<string, Address["scheme"]>> = {
  "http:": "http",
  "https:": "https",
  "ws:": "http",
  "wss:": "https",
};
const DEFAULT_PORT = { http: 80, https: 443 };
const HOST = /^(?:[a-z0-9_-]+(?:\.[a-z0-9_-]+)*|\[[0-9a-f:]+\])$/;
const IP_ADDRESS = /^\[|^[\d.]+$/;
/** Servers differ on whether these climb out of a folder, so a path that holds one is in no folder. */
const HIDDEN_CLIMB = /(?:\.|%2e){2}(?:;|%3b|%2f|%5c)|(?:%2f|%5c)(?:\.|%2e){2}/i;

function parseUrl(text: string): URL | null {
  try {
    return new URL(text);
  } catch {
    return null;
  }
}

/** The address of a web or WebSocket URL. Returns null for any other. */
export function addressOf(url: string): Address | null {
  const parsed = parseUrl(url);
  const scheme = parsed && SCHEME_OF[parsed.protocol];
  if (!parsed || !scheme) return null;
  return {
    scheme,
    host: parsed.hostname.replace(/\.$/, ""),
    port: parsed.port ? Number(parsed.port) : DEFAULT_PORT[scheme],
    segments: HIDDEN_CLIMB.test(parsed.pathname) ? [] : parsed.pathname.split("/").filter(Boolean),
  };
}

/** Reads a site entry as people type it. A bare host means https; query and fragment are dropped. */
export function parseSite(entry: string): Site {
  if (entry.length > MAX_SITE_LENGTH) throw tooLong();
  const text = entry.trim();
  if (!text) throw new SiteError("site-empty", "The site is empty");
  const [, scheme = "https", star, rest = ""] =
    /^(?:([a-z][a-z0-9+.-]*):\/\/)?(\*\.)?(.*)$/is.exec(text) ?? [];
  if (!/^https?$/i.test(scheme)) throw new SiteError("site-scheme", "A site starts with https:// or http://");
  const [authority = ""] = rest.split(/[/\\?#]/, 1);
  if (authority.includes("@")) throw new SiteError("site-has-login", "A site holds no user name or password");
  const url = `${scheme}://${rest.replace(/\/\*$/, "/")}`;
  if (url.split(/[?#]/, 1)[0]?.includes("*")) throw misplacedWildcard();
  const address = authority && !/\s/.test(authority) && !HIDDEN_CLIMB.test(url) ? addressOf(url) : null;
  // Node's URL parser leaves some dot segments in, and no request could match them.
  const dotted = address?.segments.some((segment) => /^(?:\.|%2e){1,2}$/i.test(segment));
  if (!address || dotted || !HOST.test(address.host) || address.port === 0) {
    throw new SiteError("site-malformed", "The site is not a host name or web address");
  }
  if (star && IP_ADDRESS.test(address.host)) throw misplacedWildcard();
  const site = { ...address, wildcard: Boolean(star) };
  if (formatSite(site).length > MAX_SITE_LENGTH) throw tooLong();
  return site;
}

function tooLong(): SiteError {
  const details = { limit: MAX_SITE_LENGTH };
  return new SiteError("site-too-long", `A site has at most ${MAX_SITE_LENGTH} characters`, { details });
}

function misplacedWildcard(): SiteError {
  return new SiteError("site-wildcard", "A wildcard stands only before a domain, as in *.corp.example");
}

/** Like `parseSite`, for entries that were stored or come from a policy: a bad one matches nothing. */
export function tryParseSite(entry: string): Site | null {
  try {
    return parseSite(entry);
  } catch {
    return null;
  }
}

/** The canonical entry, which `parseSite` reads back unchanged. */
export function formatSite(site: Address & { wildcard?: boolean }): string {
  const port = site.port === DEFAULT_PORT[site.scheme] ? "" : `:${site.port}`;
  const path = site.segments.map((segment) => `/${segment}`).join("");
  return `${site.scheme}://${site.wildcard ? "*." : ""}${site.host}${port}${path}`;
}

/** The entry's host as `hostKeys` spells it. */
export function hostKey(site: Site): string {
  return site.wildcard ? `*.${site.host}` : site.host;
}

/** Every entry host that covers `host`, most specific first: itself, then a wildcard for each parent. */
export function hostKeys(host: string): string[] {
  const keys = [host];
  for (let dot = host.indexOf("."); dot >= 0; dot = host.indexOf(".", dot + 1))
    keys.push(`*${host.slice(dot)}`);
  return keys;
}

function coversHost(site: Site, host: string): boolean {
  return site.wildcard ? host.endsWith(`.${site.host}`) : host === site.host;
}

/** One spelling for a segment in any case and percent-encoding. It is decoded once, as a server does. */
function foldSegment(segment: string): string {
  // A look-alike such as the Kelvin sign has a small letter, but is not that letter's capital.
  const lower = (letter: string) =>
    letter.toLowerCase().toUpperCase() === letter ? letter.toLowerCase() : letter;
  try {
    return encodeURIComponent(decodeURIComponent(segment).replace(/\p{Lu}/gu, lower));
  } catch {
    return segment.toLowerCase();
  }
}

/** How many of the entry's path segments the address spells differently. */
export function respelledSegments(site: Site, address: Address): number {
  return site.segments.filter((segment, index) => segment !== address.segments[index]).length;
}

/** Whether scheme, host, port and whole path segments all match. Like IIS, it ignores a path's case. */
export function covers(site: Site, address: Address): boolean {
  return (
    site.scheme === address.scheme &&
    site.port === address.port &&
    coversHost(site, address.host) &&
    site.segments.every(
      (segment, index) => foldSegment(segment) === foldSegment(address.segments[index] ?? ""),
    )
  );
}

/** The address's origin, with a WebSocket counted as its web scheme. */
export function originOf(address: Address): string {
  return formatSite({ scheme: address.scheme, host: address.host, port: address.port, segments: [] });
}
