import { useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { LoginRecord } from "../../auth/report.ts";
import { entryFor, shortSite } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { Icon } from "../controls/icon.tsx";
import { Notice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { FailureCount, NEAR_LOCKOUT, useFailures } from "../logins/failures.tsx";
import { OutcomeNotice } from "../logins/outcome.tsx";
import { type CurrentTab, retry } from "./current-tab.ts";
import { isAboutTries, NextSteps } from "./next-steps.tsx";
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
      {record ? (
        <Challenged key={record.accountId} {...{ tab, record, pausedIds, go }} />
      ) : (
        <Unchallenged url={tab.url} />
      )}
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
  const failures = useFailures(isAboutTries(record) ? record.accountId : undefined);
  // The background does not say whether an address is still held, so the popup remembers its own resume.
  const [resumedId, setResumedId] = useState<string>();
  const count = failures && <FailureCount {...failures} />;
  if (mended || (resumedId === record.id && !failures?.pause)) {
    const action = (
      <Button look="primary" onClick={reload}>
        {t("reload_page")}
      </Button>
    );
    return (
      <Notice tone="info" title={t("mended_title")} actions={action}>
        <p class="address">{shortSite(record.address)}</p>
        <p>{t("mended_text")}</p>
        {count}
      </Notice>
    );
  }
  const steps = record.outcome !== "logged-in" && failures !== undefined && (
    <NextSteps {...{ tab, record, failures, go }} onResumed={() => setResumedId(record.id)} />
  );
  return (
    <OutcomeNotice record={record} actions={steps}>
      {count}
    </OutcomeNotice>
  );
}

/** Whether the cause that a record names is gone, so that only a reload is missing. */
async function isMended({
  outcome,
  accountId = "",
  address,
  proxy,
  initiator,
  failures = 0,
}: LoginRecord): Promise<boolean> {
  switch (outcome) {
    case "postern-paused":
    case "locked":
      return true;
    case "refused":
    case "account-paused":
      return mayTry(accountId);
    case "waiting":
      // With fewer failures there was no pause to end: the request gave up behind another login.
      return failures >= NEAR_LOCKOUT && mayTry(accountId);
    case "no-account":
    case "other-address":
      return !proxy && (await api.listAccounts({ url: address, limit: 1 })).matching > 0;
    case "account-disabled":
      return (await api.getAccount(accountId)).enabled;
    case "basic-over-http":
      return (await api.getAccount(accountId)).allowBasicOverHttp;
    case "left-to-browser":
      return !(await api.getAccount(accountId)).negotiateByBrowser;
    case "initiator-not-allowed":
      return (await api.getAccount(accountId)).allowedInitiators.includes(entryFor(initiator));
    default:
      return false;
  }
}

/** Fails if the account is gone. */
async function mayTry(id: string): Promise<boolean> {
  return (await api.getAccount(id)).enabled && !(id in (await api.pauses()));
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
