import { getDomain } from "tldts";

const OPTIONS = { allowPrivateDomains: true, extractHostname: false };

/** Whether strangers can register names directly below `host`. Every bare top-level name counts. */
export function isPublicSuffix(host: string): boolean {
  const child = `any-name-at-all.${host}`;
  return (getDomain(child, OPTIONS) ?? child) === child;
}

/** Whether two hosts lie under one registrable domain. */
export function isSameSite(first: string, second: string): boolean {
  return (getDomain(first, OPTIONS) ?? first) === (getDomain(second, OPTIONS) ?? second);
}
