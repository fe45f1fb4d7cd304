import type { ComponentChildren } from "preact";
import type { LoginRecord, Outcome } from "../../auth/report.ts";
import { entryFor, initiatorName, shortSite } from "../accounts/site-text.ts";
import { Notice, type Tone } from "../controls/notice.tsx";
import { problemText, t, textOf } from "../i18n.ts";
import { schemeNames } from "./schemes.ts";

const TONES: Partial<Record<Outcome, Tone>> = {
  "logged-in": "success",
  "no-account": "info",
  "other-address": "info",
  "no-challenge": "info",
  "reload-needed": "info",
  "postern-paused": "info",
  "left-to-browser": "info",
  locked: "info",
  unconfirmed: "warning",
  waiting: "warning",
  "address-held": "warning",
  refused: "error",
  "account-paused": "error",
  "protocol-error": "error",
};

export function toneOf(outcome: Outcome): Tone {
  return TONES[outcome] ?? "warning";
}

interface OutcomeNoticeProps {
  record: LoginRecord;
  actions?: ComponentChildren;
  announce?: boolean;
  /** Follows the advice. */
  children?: ComponentChildren;
}

/** What became of a login and what to do next, in plain words. */
export function OutcomeNotice({ record, children, ...notice }: OutcomeNoticeProps) {
  const { outcome, errorCode, username = "", scheme, initiator } = record;
  // Any page can embed a login of its own, and the offer to save it must not pass for the tab's site.
  const embedded = record.type !== "main_frame" && entryFor(initiator) !== entryFor(record.address);
  const namesInitiator =
    outcome === "initiator-not-allowed" || (embedded && !record.proxy && outcome === "no-account");
  return (
    <Notice tone={toneOf(outcome)} title={textOf("outcome", outcome)} {...notice}>
      <p class="address">
        {record.proxy ? t("proxy_at", { address: record.address }) : shortSite(record.address)}
      </p>
      {outcome === "logged-in" ? (
        <p>{t("logged_in_as", { username, scheme: schemeNames(scheme ? [scheme] : record.offered) })}</p>
      ) : (
        <p>{textOf("advice", outcome)}</p>
      )}
      {namesInitiator && initiator && <p>{t("requested_by", { initiator: initiatorName(initiator) })}</p>}
      {errorCode && <p>{problemText({ code: errorCode })}</p>}
      {record.byBrowser && outcome === "logged-in" && <p>{t("kept_by_browser")}</p>}
      {children}
    </Notice>
  );
}
