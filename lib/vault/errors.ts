import { PosternError } from "../errors.ts";

export const VAULT_ERROR_CODES = [
  "vault-absent",
  "vault-exists",
  "vault-locked",
  "vault-wrong-password",
  /** Details: `limit`. */
  "vault-password-too-short",
  "vault-damaged",
  /** Written by a later Postern. Details: `version`. */
  "vault-newer-version",
  "vault-kdf-too-weak",
  "vault-kdf-too-costly",
  /** The browser could not run Argon2id, for want of memory or of WebAssembly. */
  "vault-kdf-failed",
  /** A sealed copy that another vault's key protects. */
  "vault-foreign",
  "vault-not-a-backup",
  /** Details: `limit`, in MiB. */
  "vault-too-large",
  "vault-storage-full",
  "vault-storage-failed",
  /** No such account, earlier password, deletion to undo or vault set aside. */
  "vault-not-found",
  "vault-no-site",
  "vault-no-username",
  /** A proxy entry with a path or a wildcard. Details: `entry`. */
  "vault-proxy-entry",
  /** A username or password. Details: `limit`. */
  "vault-text-too-long",
  /** Details: `limit`. */
  "vault-too-many-sites",
  /** Details: `limit`. */
  "vault-too-many-accounts",
  /** Two accounts that `canMerge` refuses. */
  "vault-cannot-merge",
  "vault-export-disabled",
  /** Details: `limit`, in minutes. */
  "vault-auto-lock-policy",
] as const;

export type VaultErrorCode = (typeof VAULT_ERROR_CODES)[number];

export class VaultError extends PosternError<VaultErrorCode> {}

/** The error for stored or received data that fails a check. `part` names it and never quotes it. */
export function damaged(part: string): VaultError {
  return new VaultError("vault-damaged", `The vault's ${part} is damaged`);
}

export function notFound(thing: string): VaultError {
  return new VaultError("vault-not-found", `There is no such ${thing}`);
}
