import { sha256 } from "@noble/hashes/sha2.js";
import { encodeBase64, utf8ToBytes } from "../../bytes.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import type { Pause } from "../report.ts";

/** One use of a password. */
export interface Try {
  origin: string;
  method: string;
  /** Without its fragment. For a proxy, the proxy's origin. */
  url: string;
}

/** What this device knows about one account's current password. */
export interface CredentialState {
  /** A digest of the username and password that the rest is about. */
  credential: string;
  /** Where it was accepted, oldest first. With one of these the password is proven. */
  worked: Try[];
  /** Origins that refused it once, with no acceptance there since. "*" stands for all. */
  refusedAt: string[];
  /** Tries in a row that the server neither clearly accepted nor clearly refused. */
  doubts: number;
  /** Written before an unproven password leaves, so that a restart cannot forget the try. */
  trying?: { url: string; address: string; at: number };
  /** It holds while the account is as it was: `edition` is a digest of the fields that the user edits. */
  pause?: Pause & { edition: string; url?: string };
}

const DOCUMENT = "health";
const FORMAT_VERSION = 1;

function digest(value: unknown): string {
  return encodeBase64(sha256(utf8ToBytes(JSON.stringify(value))).subarray(0, 18));
}

export function credentialOf(account: Account): string {
  return digest([account.id, account.username, account.password]);
}

export function settingsHashOf(account: Account): string {
  const { kind, sites, enabled, allowBasicOverHttp, allowNtlmV1 } = account;
  const srd = [account.srdKeyBits, account.srdChannelBinding, account.srdRevision2018];
  return digest([credentialOf(account), kind, sites, enabled, allowBasicOverHttp, allowNtlmV1, srd]);
}

/** The health of every account, kept sealed in the vault's device-local storage. */
export class HealthBook {
  readonly #vault: Vault;
  readonly #byAccount: Map<string, CredentialState>;

  private constructor(vault: Vault, byAccount: Map<string, CredentialState>) {
    this.#vault = vault;
    this.#byAccount = byAccount;
  }

  /** Reads the book. A try that an earlier background never saw answered becomes a pause. */
  static async open(vault: Vault): Promise<HealthBook> {
    const stored = await vault.readLocal<{ accounts: Record<string, CredentialState> }>(DOCUMENT);
    const book = new HealthBook(vault, new Map());
    for (const account of await vault.accounts()) {
      const health = stored?.accounts[account.id];
      if (!health) continue;
      const { trying, ...rest } = health;
      if (trying) rest.pause = { ...trying, reason: "interrupted", edition: settingsHashOf(account) };
      book.#byAccount.set(account.id, rest);
    }
    return book;
  }

  /** The account's health, to read or to change before `save`. An edit has reset what it outdates. */
  of(account: Account): CredentialState {
    const credential = credentialOf(account);
    let health = this.#byAccount.get(account.id);
    if (health?.credential !== credential) {
      health = { credential, worked: [], refusedAt: [], doubts: 0 };
      this.#byAccount.set(account.id, health);
    }
    if (health.pause && health.pause.edition !== settingsHashOf(account)) delete health.pause;
    return health;
  }

  /** Whether anything is known about the account. */
  has(account: Account): boolean {
    return this.#byAccount.has(account.id);
  }

  save(): Promise<void> {
    const accounts = Object.fromEntries(this.#byAccount);
    return this.#vault.writeLocal(DOCUMENT, { version: FORMAT_VERSION, accounts });
  }
}
