import type { ComponentChildren } from "preact";
import { browser } from "wxt/browser";
import type { LegRecord, LoginRecord } from "../../auth/report.ts";
import { copyText } from "../clipboard.ts";
import { Button } from "../controls/button.tsx";
import { formatUnit, t, textOf } from "../i18n.ts";
import { reportOf } from "./help-desk-report.ts";
import { schemeNames } from "./schemes.ts";

interface TimelineProps {
  record: LoginRecord;
  /** Above the buttons. */
  note?: ComponentChildren;
  /** More buttons beside "Copy report". */
  children?: ComponentChildren;
}

/** One login from its challenge to its outcome. */
export function Timeline({ record, note, children }: TimelineProps) {
  const { offered, username, scheme, initiator } = record;
  const about = { version: browser.runtime.getManifest().version, userAgent: navigator.userAgent };
  return (
    <>
      <ol class="timeline">
        {offered.length > 0 && (
          <Step at={0} title={t("timeline_offered", { schemes: schemeNames(offered) })}>
            {initiator?.startsWith("http") && <p class="hint">{t("requested_by", { initiator })}</p>}
          </Step>
        )}
        {offered.length > 0 && (
          <Step title={username ? t("timeline_account", { username }) : t("timeline_no_account")}>
            {scheme && <p class="hint">{t("timeline_scheme", { scheme: schemeNames([scheme]) })}</p>}
          </Step>
        )}
        {record.legs.map((leg, index) => (
          <Leg key={index} leg={leg} />
        ))}
        <Step at={record.duration} title={textOf("outcome", record.outcome)} />
      </ol>
      {note}
      <div class="actions">
        <Button icon="copy" onClick={() => copyText(reportOf(record, about))}>
          {t("copy_report")}
        </Button>
        {children}
      </div>
    </>
  );
}

function Step({ at, title, children }: { at?: number; title: string; children?: ComponentChildren }) {
  return (
    <li>
      <div class="step-head">
        <span class="grow">{title}</span>
        {at !== undefined && <span class="hint">{formatUnit(Math.round(at), "millisecond")}</span>}
      </div>
      {children}
    </li>
  );
}

function Leg({ leg: { at, message, status, fields } }: { leg: LegRecord }) {
  const title = status ? t("timeline_answered", { message, status }) : t("timeline_sent", { message });
  return (
    <Step at={at} title={title}>
      {Object.entries(fields).map(([name, value]) => (
        <p key={name} class="hint">
          {name}: <code>{value}</code>
        </p>
      ))}
    </Step>
  );
}
