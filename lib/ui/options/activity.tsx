import { useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { LoginRecord } from "../../auth/report.ts";
import { shortSite } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { Checkbox } from "../controls/choice.tsx";
import { Disclosure } from "../controls/disclosure.tsx";
import { Icon } from "../controls/icon.tsx";
import { Empty, ErrorNotice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { formatTime, t, textOf } from "../i18n.ts";
import { FailureNotice } from "../logins/failures.tsx";
import { OutcomeNotice, toneOf } from "../logins/outcome.tsx";
import { Timeline } from "../logins/timeline.tsx";
import { Page } from "./layout.tsx";

/** The logins since the vault was unlocked, newest first. */
export function Activity() {
  const { value: records, error } = useQuery(() => api.activity(), ["logins"]);
  const pauses = useQuery(() => api.pauses(), ["logins", "accounts"]).value ?? {};
  const [problemsOnly, setProblemsOnly] = useState(false);
  const shown = records?.filter(({ outcome }) => !problemsOnly || outcome !== "logged-in");
  return (
    <Page title={t("activity")} text={t("activity_text")}>
      <ErrorNotice error={error} />
      {records && records.length > 0 && (
        <div class="actions apart">
          <Checkbox label={t("activity_problems_only")} value={problemsOnly} onChange={setProblemsOnly} />
          <Button icon="trash" onClick={() => api.clearActivity()}>
            {t("activity_clear")}
          </Button>
        </div>
      )}
      {shown?.length === 0 && (
        <div class="card">
          <Empty icon="activity" title={t(records?.length ? "activity_no_problems" : "activity_empty")}>
            <p>{t("activity_empty_text")}</p>
          </Empty>
        </div>
      )}
      {shown && shown.length > 0 && (
        <ul class="card folds">
          {shown.map((record) => (
            <Entry key={record.id} record={record} paused={Object.hasOwn(pauses, record.accountId ?? "")} />
          ))}
        </ul>
      )}
    </Page>
  );
}

function Entry({ record, paused }: { record: LoginRecord; paused: boolean }) {
  const { outcome, address, username, startedAt, accountId } = record;
  const tone = toneOf(outcome);
  const resumable = (paused || outcome === "address-held") && accountId;
  const summary = (
    <>
      <span class={`tone-mark ${tone}`}>
        <Icon name={tone} />
      </span>
      <span class="two-lines grow">
        <span class="clip">{shortSite(address)}</span>
        <span class="hint clip">{[textOf("outcome", outcome), username].filter(Boolean).join(" · ")}</span>
      </span>
      <span class="hint">{formatTime(startedAt, "medium")}</span>
    </>
  );
  return (
    <li>
      <Disclosure summary={summary}>
        <OutcomeNotice record={record} />
        <Timeline record={record} note={resumable && <FailureNotice id={accountId} />}>
          {resumable && (
            <Button icon="play" onClick={() => api.resumeAccount(accountId)}>
              {t("resume_account")}
            </Button>
          )}
        </Timeline>
      </Disclosure>
    </li>
  );
}
