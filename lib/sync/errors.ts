import { PosternError } from "../errors.ts";

export const SYNC_ERROR_CODES = [
  /** The server address cannot be read. */
  "sync-address",
  /** ws:// or http:// to a host that is not loopback. */
  "sync-insecure-address",
  /** Empty, over `limit` characters, or with a control character. */
  "sync-account-name",
  /** The policy names another `server` than the one that this device syncs with. */
  "sync-policy-server",
  /** Joining would replace this device's master password, which was not given or is wrong. */
  "sync-local-password-needed",
  "sync-already-on",
  "sync-off",
  /** Offline, a wrong address, an untrusted certificate, or a proxy that let nothing through. */
  "sync-unreachable",
  /** The `proxy` in front of the server asks for a login that was not given or not accepted. */
  "sync-proxy-login",
  "sync-timeout",
  "sync-connection-lost",
  /** The peer does not speak SACRED, or could not prove that it knows the account. */
  "sync-protocol",
  /** Too many failed logins or connections, a passing fault, or other devices kept uploading first. */
  "sync-server-busy",
  /** Any other refusal, with the server's `reply` code and `text`. */
  "sync-server-refused",
  /** A wrong account name or master password, a password changed elsewhere, or a removed account. */
  "sync-login-refused",
  "sync-account-taken",
  /** The invite code is missing, wrong or spent. */
  "sync-invite-needed",
  "sync-signup-closed",
  /** The vault is over the server's quota or the size limit. */
  "sync-too-large",
  "sync-vault-missing",
  "sync-vault-damaged",
  /** The server holds a vault that is not the one this device joined. */
  "sync-vault-foreign",
  /** The server holds an earlier revision than this device has seen, as after a restore. */
  "sync-vault-older",
  /** The server's vault is protected by a weaker key derivation than this device accepts. */
  "sync-vault-weaker",
  /** A later version of Postern wrote the server's vault. */
  "sync-vault-newer-format",
  /** The login worked, but the server's vault is locked with another master password. */
  "sync-password-changed",
] as const;
export type SyncErrorCode = (typeof SYNC_ERROR_CODES)[number];

export class SyncError extends PosternError<SyncErrorCode> {}
