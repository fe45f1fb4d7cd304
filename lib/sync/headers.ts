import type { VaultHeader } from "../vault/keyring.ts";
import { SyncError } from "./errors.ts";
import { MAX_HEADERS } from "./limits.ts";
import { type Headers, sameHeader } from "./token.ts";

export function includesHeader(headers: Headers, header: VaultHeader): boolean {
  return headers.some((each) => sameHeader(each, header));
}

export function sameHeaders(first: Headers, second: Headers): boolean {
  return first.length === second.length && first.every((header) => includesHeader(second, header));
}

/** Whether the server has only master passwords from before this device's. */
export function areBehind(headers: Headers, own: VaultHeader): boolean {
  return headers.every(({ revision }) => revision < own.revision);
}

function changedElsewhere(): SyncError {
  return new SyncError("sync-password-changed", "Another device has changed the master password");
}

/**
 * Throws if the other password that logged in can only be a later one. A device holds such a password when
 * it was typed while the token could not be read, as before an update. Changing the login would undo it.
 */
export function checkNotSuperseded(remote: Headers, own: VaultHeader): void {
  if (remote.length > 1 && remote.every(({ revision }) => revision >= own.revision)) throw changedElsewhere();
}

/** The headers to upload before the login changes: whichever password logs in must open the vault. */
export function headersBeforeChange(remote: Headers, own: VaultHeader): Headers {
  if (remote.every(({ revision }) => revision >= own.revision)) throw changedElsewhere();
  const [first, ...others] = remote;
  return [first, ...others.slice(2 - MAX_HEADERS), own];
}

/** The headers to keep once this device's password logs in: its own, and those of a change under way. */
export function headersInUse(remote: Headers, own: VaultHeader): Headers {
  if (!includesHeader(remote, own) && !areBehind(remote, own)) return remote;
  return [own, ...remote.filter(({ revision }) => revision > own.revision)];
}

/** The server's header, if this device should take it: the password was changed and changed back. */
export function headerToAdopt([header, ...others]: Headers, own: VaultHeader): VaultHeader | null {
  return others.length > 0 || header.revision < own.revision || sameHeader(header, own) ? null : header;
}
