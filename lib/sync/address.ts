import { SyncError } from "./errors.ts";
import { MAX_ACCOUNT_NAME_LENGTH, MAX_ADDRESS_LENGTH } from "./limits.ts";

const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/;
const ADDRESS = /^(?:(wss?|https?):\/\/)?([^\s/\\@?#*]+)(\/[^\s?#]*)?$/i;

function parseUrl(typed: string): { url: URL; scheme: string | undefined } | null {
  const [, scheme, authority, path = ""] =
    (typed.length <= MAX_ADDRESS_LENGTH && ADDRESS.exec(typed.trim())) || [];
  if (!authority || authority.endsWith(":")) return null;
  try {
    const url = new URL(`${/^(?:ws|http)$/i.test(scheme ?? "") ? "ws" : "wss"}://${authority}${path}`);
    return { url, scheme };
  } catch {
    return null;
  }
}

/** The WebSocket URL for an address as people type it. A bare host means wss, but ws on a loopback port. */
export function serverUrl(typed: string): string {
  const parsed = parseUrl(typed);
  if (!parsed) throw new SyncError("sync-address", "The server is not a host name or a wss:// address");
  const { url, scheme } = parsed;
  const isLoopback = LOOPBACK.test(url.hostname);
  if (!scheme && isLoopback && url.port) url.protocol = "ws:";
  if (url.protocol === "ws:" && !isLoopback) {
    throw new SyncError("sync-insecure-address", "Only a server on this computer may be reached without TLS");
  }
  return url.href;
}

/** The one spelling of an account name. It salts the login, so every device must arrive at the same. */
export function accountName(typed: string): string {
  const name = typed.trim().toLowerCase().normalize("NFC");
  if (name && name.length <= MAX_ACCOUNT_NAME_LENGTH && !/[\p{Cc}\p{Cs}\ufffe\uffff]/u.test(name))
    return name;
  const details = { limit: MAX_ACCOUNT_NAME_LENGTH };
  const message = `An account name has 1 to ${details.limit} characters, and no control character`;
  throw new SyncError("sync-account-name", message, { details });
}
