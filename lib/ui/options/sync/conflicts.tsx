import { api } from "../../../api/client.ts";
import type { AccountView } from "../../../api/vault-api.ts";
import { AccountNotices } from "../../accounts/account-notices.tsx";
import { EarlierPasswords } from "../../accounts/earlier-passwords.tsx";
import { Secret } from "../../accounts/secret.tsx";
import { siteSummary } from "../../accounts/site-text.ts";
import { Button } from "../../controls/button.tsx";
import { Disclosure } from "../../controls/disclosure.tsx";
import { showToast } from "../../controls/toast.tsx";
import { useQuery } from "../../hooks.ts";
import { t } from "../../i18n.ts";
import { Card } from "../layout.tsx";

/** The list puts accounts with a notice first, so more come up as these are settled. */
const SHOWN = 20;

/** What merges decided and the user has not looked at. Nothing shows while there is none. */
export function Conflicts() {
  const page = useQuery(() => api.listAccounts({ limit: SHOWN }), ["accounts"]).value;
  const accounts = page?.accounts.filter(({ notice }) => notice) ?? [];
  return accounts.length === 0 ? null : (
    <Card title={t("sync_conflicts")} text={t("sync_conflicts_text")}>
      {accounts.map((account) => (
        <Conflict key={account.id} account={account} />
      ))}
    </Card>
  );
}

function Conflict({ account }: { account: AccountView }) {
  const { id, username, notice, earlierPasswordCount: count } = account;
  const site = siteSummary(account);
  async function remove() {
    await api.deleteAccount(id);
    showToast(t("deleted", { site }), { undo: () => api.undoDelete(id) });
  }
  return (
    <div class="stack conflict">
      <h3>{t("account_at", { username, site })}</h3>
      <AccountNotices account={account} />
      <div class="facts">
        <Secret label={t("password")} name={t("password")} load={() => api.revealPassword(id)} />
      </div>
      {notice === "password-conflict" ? (
        <Disclosure summary={t("earlier_passwords", { count })} startOpen>
          <EarlierPasswords id={id} />
        </Disclosure>
      ) : (
        <div class="actions">
          <Button icon="trash" onClick={remove}>
            {t("delete")}
          </Button>
        </div>
      )}
    </div>
  );
}
