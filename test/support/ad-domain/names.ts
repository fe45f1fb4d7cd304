export const REALM = "CORP.TEST";
export const DOMAIN = "CORP";
export const ZONE = "corp.test";

/** The hosts that have a Kerberos service name from the start. */
export const HOSTS = ["web", "intranet", "wiki", "proxy"].map((name) => `${name}.${ZONE}`);

/** Where the KDC and kpasswd listen. Everything else is on 127.0.0.1. */
export const KDC_ADDRESS = "127.0.0.25";

export const PORT_NAMES = [
  "http",
  "https",
  "ntlmProxy",
  "bothProxy",
  "ntlmSite",
  "bothSite",
  "tlsSite",
  "kdc",
  "kpasswd",
  "kdcProxy",
] as const;

export type Ports = Record<(typeof PORT_NAMES)[number], number>;
