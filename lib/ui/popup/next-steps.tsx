import { browser } from "wxt/browser";
import { api } from "../../api/client.ts";
import type { LoginRecord } from "../../auth/report.ts";
import type { EditorStart } from "../accounts/editor.tsx";
import { entryFor } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { schemeNames } from "../logins/schemes.ts";
import { openSection } from "../navigation.ts";
import { type CurrentTab, pageOf, retry } from "./current-tab.ts";
import { type Go, HOME } from "./route.ts";

type Step = [label: string, run: () => unknown];

interface NextStepsProps {
  tab: CurrentTab;
  record: LoginRecord;
  go: Go;
}

/** The buttons that get a failed login going, the likeliest first. */
export function NextSteps(props: NextStepsProps) {
  const hasAccounts = Boolean(useQuery(() => api.listAccounts({ limit: 1 }), ["accounts"]).value?.total);
  return (
    <>
      {stepsFor(props, hasAccounts).map(([label, run], index) => (
        <Button key={label} look={index === 0 ? "primary" : undefined} onClick={run}>
          {label}
        </Button>
      ))}
    </>
  );
}

function stepsFor({ tab, record, go }: NextStepsProps, hasAccounts: boolean): Step[] {
  const { accountId: id, initiator, proxy } = record;
  const reload: Step = [t("reload_page"), () => retry(tab.id, record)];
  const activity: Step = [t("see_details"), () => openSection("activity")];
  // A page that failed as a whole has nothing to lose. Any other may hold something half typed.
  const onSaved = async () => {
    if (record.type === "main_frame") await retry(tab.id, record);
  };
  const edit = (start: EditorStart) => () => go({ screen: "edit", start, back: HOME, onSaved });
  const mend = (work: () => Promise<void>) => () => work().then(onSaved);

  switch (record.outcome) {
    case "no-account":
    case "other-address": {
      const site = entryFor(record.address);
      const start = { site, kind: proxy ? "proxy" : "site", schemes: schemeNames(record.offered) } as const;
      const save: Step = [proxy ? t("save_for_proxy") : t("save_for_site"), edit(start)];
      const pick: Step = [t("use_saved_account"), () => go({ screen: "pick", site, onSaved })];
      return hasAccounts && !proxy ? [save, pick] : [save];
    }
    case "https-account": {
      const url = pageOf(tab, record)?.replace(/^http:/, "https:");
      return record.type === "main_frame"
        ? [[t("open_https"), () => browser.tabs.update(tab.id, { url })]]
        : [];
    }
    case "refused":
    case "account-paused":
      if (!id) return [activity];
      return [
        [t("edit_account"), edit({ id })],
        [t("resume_account"), mend(() => api.resumeAccount(id))],
      ];
    case "account-disabled":
      return id ? [[t("turn_on"), mend(() => api.editAccount(id, { enabled: true }))]] : [];
    case "initiator-not-allowed":
      if (!id || !initiator || !entryFor(initiator)) return [activity];
      return [[t("allow_initiator"), mend(() => api.allowInitiator(id, initiator))]];
    case "basic-over-http":
    case "certificate-hidden":
      return id ? [[t("edit_account"), edit({ id, showOptions: true })]] : [];
    case "private-window":
    case "container":
      return [[t("open_settings"), () => openSection("settings")]];
    case "ambiguous":
    case "reload-needed":
      return [reload];
    case "network-error":
    case "server-error":
    case "connection-lost":
    case "protocol-error":
      return [reload, activity];
    default:
      return [activity];
  }
}
