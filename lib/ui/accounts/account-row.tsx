import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { copyPassword } from "../clipboard.ts";
import { IconButton } from "../controls/button.tsx";
import { Chip } from "../controls/notice.tsx";
import { t } from "../i18n.ts";
import { siteSummary, usesHttp } from "./site-text.ts";

/** In pixels. Rows of one height let the list know where any row lies without drawing it. */
export const ROW_HEIGHT = 56;

interface AccountRowProps {
  account: AccountView;
  paused: boolean;
  onOpen(account: AccountView): void;
}

export function AccountRow({ account, paused, onOpen }: AccountRowProps) {
  const site = siteSummary(account);
  return (
    <div class="row" style={{ height: `${ROW_HEIGHT}px` }}>
      <button type="button" class="row-main" onClick={() => onOpen(account)}>
        <Avatar site={site} />
        <span class="row-text">
          <strong class="clip">{site}</strong>
          <span class="row-line">
            <bdi class="clip muted">{account.username}</bdi>
            <StateChip account={account} paused={paused} />
          </span>
        </span>
      </button>
      <IconButton
        icon="copy"
        label={t("copy_password_of", { username: account.username, site })}
        onClick={async () => copyPassword(await api.revealPassword(account.id))}
      />
    </div>
  );
}

/** The one thing most worth knowing about an account. */
function StateChip({ account, paused }: Omit<AccountRowProps, "onOpen">) {
  if (paused) return <Chip tone="error">{t("chip_paused")}</Chip>;
  if (account.notice || account.hasPendingPassword) return <Chip tone="warning">{t("chip_check")}</Chip>;
  if (!account.enabled) return <Chip>{t("chip_off")}</Chip>;
  if (usesHttp(account)) return <Chip tone="warning">{t("chip_http")}</Chip>;
  return account.kind === "proxy" ? <Chip tone="info">{t("chip_proxy")}</Chip> : null;
}

/** A letter in a colour of its own. Fetching the site's icon would tell the network what is saved. */
function Avatar({ site }: { site: string }) {
  const name = site.replace(/^(http:\/\/)?(\*\.|www\.|\[)?/, "");
  const hue = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  return <span class="avatar" style={{ "--hue": hue }} data-letter={name[0]} aria-hidden="true" />;
}
