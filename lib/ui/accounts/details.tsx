import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { copyText } from "../clipboard.ts";
import { Button, IconButton } from "../controls/button.tsx";
import { Disclosure } from "../controls/disclosure.tsx";
import { showToast } from "../controls/toast.tsx";
import { t } from "../i18n.ts";
import { AccountNotices } from "./account-notices.tsx";
import { EarlierPasswords } from "./earlier-passwords.tsx";
import { Fact, Secret } from "./secret.tsx";
import { siteSummary, usesHttp } from "./site-text.ts";

interface DetailsProps {
  account: AccountView;
  onOpen(screen: "edit" | "test" | "change"): void;
  onDeleted(): void;
}

export function Details({ account, onOpen, onDeleted }: DetailsProps) {
  const { id, username, kind, earlierPasswordCount } = account;
  async function remove() {
    await api.deleteAccount(id);
    onDeleted();
    showToast(t("deleted", { site: siteSummary(account) }), { undo: () => api.undoDelete(id) });
  }
  const sites = (
    <>
      {account.sites.map((site) => (
        <div key={site}>
          {kind === "proxy" || site.includes("*") ? (
            site
          ) : (
            <a href={site} target="_blank" rel="noreferrer">
              {site}
            </a>
          )}
        </div>
      ))}
      {usesHttp(account) && <p class="hint warning">{t("http_warning")}</p>}
    </>
  );
  return (
    <div class="stack">
      <AccountNotices account={account} />
      <div class="facts">
        <Fact label={t("username")} value={<bdi>{username}</bdi>}>
          <IconButton icon="copy" label={t("copy_username")} onClick={() => copyText(username)} />
        </Fact>
        <Secret label={t("password")} load={() => api.revealPassword(id)} />
        <Fact label={kind === "proxy" ? t("chip_proxy") : t("sites")} value={sites} />
      </div>
      <div class="actions even">
        <Button icon="edit" onClick={() => onOpen("edit")}>
          {t("edit")}
        </Button>
        {kind === "site" && (
          <>
            <Button icon="play" onClick={() => onOpen("test")}>
              {t("test_login")}
            </Button>
            <Button icon="key" onClick={() => onOpen("change")}>
              {t("change_password")}
            </Button>
          </>
        )}
        <Button icon="trash" onClick={remove}>
          {t("delete")}
        </Button>
      </div>
      {earlierPasswordCount > 0 && (
        <Disclosure
          summary={t("earlier_passwords", { count: earlierPasswordCount })}
          startOpen={account.notice === "password-conflict"}
        >
          <EarlierPasswords id={id} />
        </Disclosure>
      )}
    </div>
  );
}
