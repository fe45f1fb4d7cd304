import { browser } from "wxt/browser";
import { api } from "../../api/client.ts";
import type { LoginRecord, Outcome } from "../../auth/report.ts";
import type { EditorStart } from "../accounts/editor.tsx";
import { entryFor } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import type { Failures } from "../logins/failures.tsx";
import { schemeNames } from "../logins/schemes.ts";
import { openSection } from "../navigation.ts";
import { type CurrentTab, pageOf, retry } from "./current-tab.ts";
import { type Go, HOME } from "./route.ts";

type Step = [label: string, run: () => unknown];

interface NextStepsProps {
  tab: CurrentTab;
  record: LoginRecord;
  /** Null if the record's account is gone, or it had none. */
  failures: Failures | null;
  go: Go;
  onResumed(): void;
}

const ABOUT_TRIES: readonly Outcome[] = [
  "refused",
  "account-paused",
  "unconfirmed",
  "waiting",
  "address-held",
  "network-error",
  "server-error",
];

/** Whether the outcome may have spent a try or lacked one, so that its notice counts failures and can resume. */
export function isAboutTries({ outcome }: LoginRecord): boolean {
  return ABOUT_TRIES.includes(outcome);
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

function stepsFor({ tab, record, failures, go, onResumed }: NextStepsProps, hasAccounts: boolean): Step[] {
  const { accountId: id, initiator, proxy } = record;
  const reload: Step = [t("reload_page"), () => retry(tab.id, record)];
  const activity: Step = [t("see_details"), () => openSection("activity")];
  // A page that failed as a whole has nothing to lose. Any other may hold something half typed.
  const onSaved = async () => {
    if (record.type === "main_frame") await retry(tab.id, record);
  };
  const edit = (start: EditorStart) => () => go({ screen: "edit", start, back: HOME, onSaved });
  const mend = (work: () => Promise<void>) => () => work().then(onSaved);

  if (id && isAboutTries(record)) {
    if (!failures) return [reload];
    const correct: Step = [t("edit_account"), edit({ id })];
    const resume: Step = [t("resume_account"), mend(() => api.resumeAccount(id).then(onResumed))];
    if (failures.pause) return [correct, resume];
    if (record.outcome === "address-held") return [resume, correct];
    return failures.count > 0 ? [correct, reload, activity] : [reload, activity];
  }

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
    case "account-disabled":
      return id ? [[t("turn_on"), mend(() => api.editAccount(id, { enabled: true }))]] : [];
    case "initiator-not-allowed":
      if (!id || !initiator || !entryFor(initiator)) return [activity];
      return [[t("allow_initiator"), mend(() => api.allowInitiator(id, initiator))]];
    case "basic-over-http":
    case "certificate-hidden":
    case "left-to-browser":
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
