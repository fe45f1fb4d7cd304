import { api } from "../../api/client.ts";
import { ACCOUNT_DEFAULTS, type AccountFields } from "../../vault/account.ts";

/** Takes the editable fields, and leaves what only the background may set. */
function fieldsOf(account: AccountFields): AccountFields {
  return {
    kind: account.kind,
    sites: account.sites,
    username: account.username,
    password: account.password,
    enabled: account.enabled,
    allowedInitiators: account.allowedInitiators,
    signOnHost: account.signOnHost,
    negotiateByBrowser: account.negotiateByBrowser,
    allowBasicOverHttp: account.allowBasicOverHttp,
    allowNtlmV1: account.allowNtlmV1,
    srdKeyBits: account.srdKeyBits,
    srdChannelBinding: account.srdChannelBinding,
    srdRevision2018: account.srdRevision2018,
  };
}

/** What the editor starts from: the saved account with this id, or an empty one. */
export async function loadDraft(id?: string): Promise<AccountFields> {
  if (!id) return BLANK_DRAFT;
  const [account, password] = await Promise.all([api.getAccount(id), api.revealPassword(id)]);
  return fieldsOf({ ...account, password });
}

export const BLANK_DRAFT = fieldsOf({ ...ACCOUNT_DEFAULTS, sites: [], username: "", password: "" });

/** Drops the lines that were left empty. Username and password stay exactly as typed. */
export function tidy(draft: AccountFields): AccountFields {
  const filled = (entries: string[]) => entries.filter((entry) => entry.trim());
  return { ...draft, sites: filled(draft.sites), allowedInitiators: filled(draft.allowedInitiators) };
}

/** Only what the user changed, so that saving does not undo what a sync brought meanwhile. */
export function changesBetween(saved: AccountFields, draft: AccountFields): Partial<AccountFields> {
  return Object.fromEntries(
    Object.entries(draft).filter(
      ([name, value]) => JSON.stringify(value) !== JSON.stringify(saved[name as keyof AccountFields]),
    ),
  );
}
