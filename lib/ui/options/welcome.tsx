import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { browser } from "wxt/browser";
import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { Editor } from "../accounts/editor.tsx";
import { openableSites, shortSite, siteSummary } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { Icon } from "../controls/icon.tsx";
import { useQuery } from "../hooks.ts";
import { counted, t } from "../i18n.ts";
import { FailureNotice } from "../logins/failures.tsx";
import { OutcomeNotice } from "../logins/outcome.tsx";
import { openSection } from "../navigation.ts";
import { CreateVault } from "../vault/create-vault.tsx";
import { Card, Page, type SectionProps } from "./layout.tsx";

async function loadProgress(hasVault: boolean) {
  if (!hasVault) return null;
  const [{ accounts, total }, activity] = await Promise.all([api.listAccounts({ limit: 1 }), api.activity()]);
  return { total, account: total === 1 ? accounts[0] : undefined, activity };
}

/** Three steps from the install to the first login. Each is done when the vault shows it, wherever it was done. */
export function Welcome({ hasVault }: SectionProps) {
  const progress = useQuery(() => loadProgress(hasVault), ["accounts", "logins"], [hasVault]).value;
  const [editing, setEditing] = useState(false);
  const { total = 0, account, activity = [] } = progress ?? {};
  const success = activity.find(({ outcome }) => outcome === "logged-in");
  const record = success ?? activity[0];
  const saved = account
    ? t("account_at", { username: account.username, site: siteSummary(account) })
    : counted("accounts", total);
  const stopEditing = () => setEditing(false);

  return (
    <Page title={t("welcome_title")} text={t("welcome_text")}>
      <Step number={1} done={hasVault} title={t("create_title")} text={t("create_text")}>
        {!hasVault && <CreateVault />}
      </Step>
      <Step
        number={2}
        done={total > 0}
        title={t("welcome_account")}
        text={total > 0 ? saved : t("welcome_account_text")}
      >
        {progress && total === 0 && (
          <>
            <Editor onSaved={stopEditing} />
            <div class="actions">
              <Button look="link" onClick={() => openSection("import")}>
                {t("import_instead")}
              </Button>
            </div>
          </>
        )}
        {account && editing && <Editor id={account.id} onSaved={stopEditing} onCancel={stopEditing} />}
      </Step>
      <Step number={3} done={Boolean(success)} title={t("welcome_open")} text={t("welcome_open_text")}>
        {record && <OutcomeNotice record={record} announce />}
        {success && <p>{t("welcome_done")}</p>}
        {account && !success && !editing && (
          <>
            <FailureNotice id={account.id} />
            <OpenSite account={account} onEdit={() => setEditing(true)} />
          </>
        )}
      </Step>
    </Page>
  );
}

interface StepProps {
  number: number;
  done: boolean;
  title: string;
  text: string;
  children: ComponentChildren;
}

function Step({ number, done, ...card }: StepProps) {
  const mark = done ? (
    <span class="step-mark done" role="img" aria-label={t("welcome_step_done")}>
      <Icon name="check" />
    </span>
  ) : (
    <span class="step-mark">{number}</span>
  );
  return <Card mark={mark} {...card} />;
}

function OpenSite({ account, onEdit }: { account: AccountView; onEdit(): void }) {
  const paused = useQuery(() => api.pauses(), ["logins", "accounts"]).value?.[account.id];
  const [site] = account.kind === "site" ? openableSites(account) : [];
  return (
    <div class="actions">
      {site && !paused && (
        <Button look="primary" focus onClick={() => browser.tabs.create({ url: site })}>
          {t("welcome_open_site", { site: shortSite(site) })}
        </Button>
      )}
      <Button icon="edit" look={paused && "primary"} onClick={onEdit}>
        {t("edit_account")}
      </Button>
      {paused && <Button onClick={() => api.resumeAccount(account.id)}>{t("resume_account")}</Button>}
    </div>
  );
}
