import type { VaultDocument } from "../vault/document.ts";
import type { Commit, Vault } from "../vault/vault.ts";
import { SyncError } from "./errors.ts";
import { includesAll } from "./stamps.ts";
import type { SyncProblem, SyncResult } from "./status.ts";

const LINK_DOCUMENT = "sync";

/** What this device knows of its server. It is sealed with the vault, and never leaves the device. */
export interface Link {
  version: 1;
  server: string;
  account: string;
  /** The SACRED password that belongs to this device's master password. */
  password: string;
  /** The one that the server may still want, until it has been told of a change. */
  previousPassword: string | null;
  /** The version vector that the server is known to have reached. Null expects nothing, not even a vault. */
  reached: [device: string, time: number][] | null;
  /** The server's LastModified, if its vault was then the same as this device's. */
  agreed: string | null;
  syncedAt: number | null;
  lastResult: SyncResult | null;
  problem: SyncProblem | null;
  /** Failed syncs in a row. */
  failures: number;
}

/** What it takes to log in. */
export type Login = Pick<Link, "server" | "account" | "password">;

export function newLink(login: Login): Link {
  const progress = {
    reached: null,
    agreed: null,
    syncedAt: null,
    lastResult: null,
    problem: null,
    failures: 0,
  };
  return { version: 1, ...login, previousPassword: null, ...progress };
}

/** Undefined while sync is off. Needs the vault unlocked. */
export function readLink(vault: Vault): Promise<Link | undefined> {
  return vault.readLocal<Link>(LINK_DOCUMENT);
}

export async function requireLink(vault: Vault): Promise<Link> {
  const link = await readLink(vault);
  if (!link) throw new SyncError("sync-off", "Sync is not set up on this device");
  return link;
}

/** The part of a commit that stores `link`, or with undefined turns sync off. */
export function storing(link: Link | undefined): Commit {
  return { local: { [LINK_DOCUMENT]: link } };
}

/** Whether this device may hold something that the server lacks. */
export function hasUnsent(link: Link, document: VaultDocument): boolean {
  return link.agreed === null || !includesAll(link.reached ?? [], document.seen);
}
