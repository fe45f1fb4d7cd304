import { api } from "../../api/client.ts";
import type { LoginRecord } from "../../auth/report.ts";
import { entryFor, shortSite } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { Icon } from "../controls/icon.tsx";
import { Notice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { OutcomeNotice } from "../logins/outcome.tsx";
import { type CurrentTab, retry } from "./current-tab.ts";
import { NextSteps } from "./next-steps.tsx";
import type { Go } from "./route.ts";

interface TabStatusProps {
  tab: CurrentTab;
  /** Undefined until it has loaded. */
  record: LoginRecord | null | undefined;
  pausedIds: readonly string[];
  go: Go;
}

/** What happened on the current tab and why. */
export function TabStatus({ tab, record, pausedIds, go }: TabStatusProps) {
  if (record === undefined) return null;
  return (
    <section aria-label={t("this_tab")} aria-live="polite">
      {record ? <Challenged {...{ tab, record, pausedIds, go }} /> : <Unchallenged url={tab.url} />}
    </section>
  );
}

function Challenged({ tab, record, pausedIds, go }: TabStatusProps & { record: LoginRecord }) {
  const reload = () => retry(tab.id, record);
  const { value: mended } = useQuery(
    () => isMended(record),
    ["accounts"],
    [record.id, record.outcome, pausedIds.join()],
  );
  if (mended) {
    const action = (
      <Button look="primary" onClick={reload}>
        {t("reload_page")}
      </Button>
    );
    return (
      <Notice tone="info" title={t("mended_title")} actions={action}>
        <p class="address">{shortSite(record.address)}</p>
        <p>{t("mended_text")}</p>
      </Notice>
    );
  }
  const steps = record.outcome !== "logged-in" && <NextSteps tab={tab} record={record} go={go} />;
  return <OutcomeNotice record={record} actions={steps} />;
}

/** Whether the cause that a record names is gone, so that only a reload is missing. */
async function isMended({
  outcome,
  accountId = "",
  address,
  proxy,
  initiator,
}: LoginRecord): Promise<boolean> {
  switch (outcome) {
    case "postern-paused":
    case "locked":
      return true;
    case "refused":
    case "account-paused":
      return !(accountId in (await api.pauses()));
    case "no-account":
    case "other-address":
      return !proxy && (await api.listAccounts({ url: address, limit: 1 })).matching > 0;
    case "account-disabled":
      return (await api.getAccount(accountId)).enabled;
    case "basic-over-http":
      return (await api.getAccount(accountId)).allowBasicOverHttp;
    case "initiator-not-allowed":
      return (await api.getAccount(accountId)).allowedInitiators.includes(entryFor(initiator));
    default:
      return false;
  }
}

function Unchallenged({ url }: { url?: string }) {
  const site = shortSite(entryFor(url));
  const { value: page } = useQuery(
    async () => (site ? api.listAccounts({ url, limit: 1 }) : null),
    ["accounts"],
    [url],
  );
  if (!page) return null;
  const [account] = page.accounts;
  return (
    <p class="quiet-status">
      <Icon name="info" />
      <span class="grow">
        {account ? t("tab_ready", { site, username: account.username }) : t("tab_quiet", { site })}
      </span>
    </p>
  );
}
