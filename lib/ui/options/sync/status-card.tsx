import { api } from "../../../api/client.ts";
import type { Changes, SyncResult, SyncStatus } from "../../../sync/status.ts";
import { Button } from "../../controls/button.tsx";
import { Notice, Progress } from "../../controls/notice.tsx";
import { formatTime, type MessageKey, t, textOf } from "../../i18n.ts";
import { Card, Pairs } from "../layout.tsx";
import { Problem } from "./problem.tsx";

export type Link = NonNullable<SyncStatus["link"]>;

const COLUMNS = Object.entries({
  added: "sync_added",
  changed: "sync_changed",
  removed: "sync_removed",
  conflicts: "sync_conflicts",
} satisfies Record<keyof Changes, MessageKey>) as [keyof Changes, MessageKey][];

export function StatusCard({ status, link }: { status: SyncStatus; link: Link }) {
  const { problem, step, syncedAt, lastResult, passwordChangePending } = status;
  return (
    <Card title={t(problem ? "sync_status" : "sync_on")}>
      {problem && <Problem key={problem.remedy} problem={problem} />}
      {passwordChangePending && <Notice tone="info">{t("sync_password_pending")}</Notice>}
      <Pairs
        rows={[
          [t("sync_server"), link.server],
          [t("sync_account"), link.account],
          [t("sync_last"), syncedAt === null ? t("sync_never") : formatTime(syncedAt, "medium")],
        ]}
      />
      {lastResult && <ResultTable result={lastResult} />}
      <div class="actions">
        <Button icon="sync" look={problem ? undefined : "primary"} onClick={() => api.syncNow()}>
          {t("sync_now")}
        </Button>
        {step && <Progress>{textOf("step", step)}</Progress>}
      </div>
    </Card>
  );
}

function ResultTable({ result: { at, received, sent } }: { result: SyncResult }) {
  const rows = [
    [t("sync_received"), received],
    [t("sync_sent"), sent],
  ] as const;
  return (
    <table class="counts">
      <caption>{t("sync_result", { time: formatTime(at) })}</caption>
      <thead>
        <tr>
          <th scope="col">{t("sync_where")}</th>
          {COLUMNS.map(([name, title]) => (
            <th key={name} scope="col">
              {t(title)}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([title, changes]) => (
          <tr key={title}>
            <th scope="row">{title}</th>
            {COLUMNS.map(([name]) => (
              <td key={name} class={changes[name] === 0 ? "muted" : undefined}>
                {changes[name].toLocaleString(t("language"))}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
