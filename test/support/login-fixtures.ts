import "./handshakes.ts";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { addressOf } from "../../lib/sites/site.ts";
import { ACCOUNT_DEFAULTS } from "../../lib/vault/account.ts";
import { DEFAULT_SETTINGS } from "../../lib/vault/settings.ts";

export function account(id, sites, more = {}) {
  return { ...ACCOUNT_DEFAULTS, id, sites, username: `CORP\\${id}`, password: `${id}-password`, ...more };
}

/** A page that the user opened and that was challenged with `offer`. */
export function request(url, { offer = "NTLM", ...more } = {}) {
  const { host, port } = addressOf(url);
  return {
    url,
    method: "GET",
    type: "main_frame",
    tabId: 1,
    embedders: [],
    context: "normal",
    challenger: { proxy: false, host, port },
    demand: { challenges: parseChallenges([offer]) },
    ...more,
  };
}

/** An unlocked vault in memory. */
export function memoryVault(accounts) {
  const documents = new Map();
  const vault = {
    list: accounts,
    state: async () => "unlocked",
    accounts: async () => vault.list,
    update: async (id, change) => {
      vault.list = vault.list.map((each) => (each.id === id ? { ...each, ...change } : each));
    },
    settings: async () => DEFAULT_SETTINGS,
    policy: async () => ({}),
    readLocal: async (name) => structuredClone(documents.get(name)),
    writeLocal: async (name, value) => void documents.set(name, structuredClone(value)),
  };
  return vault;
}

/** Different origins, one more than `limit`. */
export function oneTooMany(limit) {
  return Array.from({ length: limit + 1 }, (_, n) => `https://wiki.example:${1_000 + n}`);
}

/** A permit that no budget stands behind. */
export const FREE_PERMIT = { send: async () => null, restart() {}, end: async () => "unconfirmed" };
