import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { credentialOf, digest } from "./identity.ts";
import { tryElsewhere } from "./reducer.ts";
import { type Accepted, EMPTY_LOCKOUT, type LockoutState, type StoredLockout, type Try } from "./state.ts";

/** The device-local document. Version 1 was kept by account, and version 2 is `StoredLockout`. */
const DOCUMENT = "health";
const VERSION = 2;

interface AccountV1 {
  credential: string;
  worked: { origin: string; method: string; url: string }[];
  trying?: { address: string; at: number };
  pause?: { reason: "refused" | "interrupted"; at: number; address: string; edition: string };
}

type Document =
  { version: 1; accounts: Record<string, AccountV1> } | ({ version: typeof VERSION } & StoredLockout);

/** A digest that changes with the account's username or password. */
export function loginDigest({ id, username, password }: Account): string {
  return digest(id, username, password);
}

/** A digest of the fields that bear on whether a login succeeds. */
export function settingsHashOf(account: Account): string {
  const { kind, sites, enabled, allowBasicOverHttp, allowNtlmV1 } = account;
  const srd = [account.srdKeyBits, account.srdChannelBinding, account.srdRevision2018];
  return digest(loginDigest(account), kind, sites, enabled, allowBasicOverHttp, allowNtlmV1, srd);
}

export async function readLockout(vault: Vault, accounts: readonly Account[]): Promise<LockoutState> {
  const stored = await vault.readLocal<Document>(DOCUMENT);
  if (stored?.version === 1) return migrate(stored.accounts, accounts);
  return { ...EMPTY_LOCKOUT, ...stored };
}

/** What is kept of the state. It has no address from a private window. */
export function storedPart(state: LockoutState): StoredLockout {
  const { domains, pauses, asked } = state;
  const isPublic = ({ isPrivate }: { isPrivate?: boolean }) => !isPrivate;
  const anonymous = { origin: "", path: "", url: "", address: "", probeUrl: undefined, pending: undefined };
  const tries = state.tries
    .filter(({ verdict, sideBySide }) => verdict || !sideBySide)
    .map((each): Try => ({ ...each, homeUrl: undefined, ...(each.isPrivate && anonymous) }));
  const [accepted, rejected] = [state.accepted.filter(isPublic), state.rejected.filter(isPublic)];
  return { domains, tries, accepted, rejected, pauses, asked };
}

export function writeLockout(vault: Vault, stored: StoredLockout): Promise<void> {
  return vault.writeLocal(DOCUMENT, { version: VERSION, ...stored } satisfies Document);
}

function migrate(stored: Record<string, AccountV1>, accounts: readonly Account[]): LockoutState {
  let state = EMPTY_LOCKOUT;
  for (const account of accounts) {
    const old = stored[account.id];
    if (old?.credential !== loginDigest(account)) continue;
    const credential = credentialOf(account);
    const accepted = old.worked.map(({ origin, method, url }): Accepted => {
      const probeUrl = method === "GET" && /^http[^?]*$/.test(url) ? url : undefined;
      return { credential, origin, realm: "", path: new URL(url).pathname, kind: "resource", probeUrl };
    });
    state = { ...state, accepted: [...state.accepted, ...accepted] };
    const current = old.pause?.edition === settingsHashOf(account) ? old.pause : undefined;
    const paused = old.trying ? ({ ...old.trying, reason: "interrupted" } as const) : current;
    if (!paused) continue;
    const { reason, at, address } = paused;
    const pauses = [...state.pauses, { credential, reason, at, address, failures: 1 }];
    state = { ...state, pauses, tries: [...state.tries, tryElsewhere(credential, paused)] };
  }
  return state;
}
