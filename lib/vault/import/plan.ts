import type { Account } from "../account.ts";
import type { ImportedAccount, ImportPlan } from "./preview.ts";

type Login = Pick<Account, "kind" | "sites" | "username" | "password">;

const loginKey = ({ kind, username, password }: Login) => JSON.stringify([kind, username, password]);
const placeKey = ({ kind, username }: Login, site: string) => `${kind} ${site} ${username}`;

/** The passwords that each username has at each site. */
function passwordsByPlace(logins: readonly Login[]): Map<string, Set<string>> {
  const places = new Map<string, Set<string>>();
  for (const login of logins) {
    for (const site of login.sites) {
      const key = placeKey(login, site);
      places.set(key, (places.get(key) ?? new Set<string>()).add(login.password));
    }
  }
  return places;
}

/** Sorts a file's accounts into what is new and what is saved already. It changes nothing. */
export function planImport(
  imported: readonly ImportedAccount[],
  saved: readonly (Login & Pick<Account, "id">)[],
): ImportPlan {
  const savedIds = new Map(saved.map((account) => [loginKey(account), account.id]));
  const inVault = passwordsByPlace(saved);
  const inFile = passwordsByPlace(imported);
  const plan: ImportPlan = { additions: [], duplicates: [] };
  for (const account of imported) {
    const known: string[] = [];
    const sites: string[] = [];
    let otherPassword = false;
    for (const site of account.sites) {
      const key = placeKey(account, site);
      const savedPasswords = inVault.get(key);
      if (savedPasswords?.has(account.password)) {
        known.push(site);
      } else {
        sites.push(site);
        otherPassword ||= savedPasswords !== undefined || inFile.get(key)?.size !== 1;
      }
    }
    if (known.length > 0) plan.duplicates.push({ username: account.username, sites: known });
    if (sites.length === 0) continue;
    const accountId = savedIds.get(loginKey(account));
    plan.additions.push({ account: { ...account, sites }, ...(accountId && { accountId }), otherPassword });
  }
  return plan;
}
