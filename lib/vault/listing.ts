import { savedSiteAt } from "../sites/saved-sites.ts";
import { addressOf } from "../sites/site.ts";
import type { Account } from "./account.ts";

const DEFAULT_PAGE_SIZE = 100;

/** An account without its secrets. */
export interface AccountView
  extends Omit<Account, "password" | "earlierPasswords" | "pendingPassword" | "refusal"> {
  earlierPasswordCount: number;
  hasPendingPassword: boolean;
}

export interface AccountQuery {
  /** Every word must occur in a site or the username, in any case. */
  search?: string;
  /** Only site accounts with an entry that covers this URL. */
  url?: string;
  offset?: number;
  /** 100 unless given; at most `MAX_PAGE_SIZE`. */
  limit?: number;
}

export interface AccountPage {
  /** Those with a notice first, then by host and username. */
  accounts: AccountView[];
  /** How many match the query. */
  matching: number;
  /** How many the vault holds. */
  total: number;
}

interface Row {
  account: Account;
  order: string;
  text: string;
}

const rows = new WeakMap<Account, Row>();
const sorted = new WeakMap<readonly Account[], Row[]>();

function fold(text: string): string {
  return text.normalize("NFC").toLowerCase();
}

function rowOf(account: Account): Row {
  const { sites, username, notice, id } = account;
  const row = rows.get(account) ?? {
    account,
    order: fold([notice ? 0 : 1, sites[0]?.replace(/^https?:\/\/(\*\.)?/, ""), username, id].join("\n")),
    text: fold([...sites, username].join("\n")),
  };
  rows.set(account, row);
  return row;
}

function servesUrl(url: string): (account: Account) => boolean {
  const address = addressOf(url);
  return (account) => account.kind === "site" && savedSiteAt(account, address) !== undefined;
}

export function viewOf(account: Account): AccountView {
  const { password: _password, refusal: _refusal, earlierPasswords, pendingPassword, ...shown } = account;
  return {
    ...shown,
    earlierPasswordCount: earlierPasswords.length,
    hasPendingPassword: pendingPassword !== null,
  };
}

/** One page of the matching accounts. The sorted order is kept for as long as `accounts` is. */
export function listAccounts(accounts: readonly Account[], query: AccountQuery): AccountPage {
  const { search = "", url, offset = 0, limit = DEFAULT_PAGE_SIZE } = query;
  const all = sorted.get(accounts) ?? accounts.map(rowOf).sort((a, b) => (a.order < b.order ? -1 : 1));
  sorted.set(accounts, all);
  const words = fold(search).split(/\s+/).filter(Boolean);
  const serves = url === undefined ? () => true : servesUrl(url);
  const matching = all.filter(
    ({ text, account }) => words.every((word) => text.includes(word)) && serves(account),
  );
  return {
    accounts: matching.slice(offset, offset + limit).map(({ account }) => viewOf(account)),
    matching: matching.length,
    total: accounts.length,
  };
}
