import { api } from "../../../api/client.ts";
import { ErrorNotice } from "../../controls/notice.tsx";
import { useQuery } from "../../hooks.ts";
import { t } from "../../i18n.ts";
import { Page, type SectionProps } from "../layout.tsx";
import { Conflicts } from "./conflicts.tsx";
import { Leave } from "./leave.tsx";
import { SignIn } from "./sign-in.tsx";
import { StatusCard } from "./status-card.tsx";
import "./sync.css";

export function Sync({ hasVault }: SectionProps) {
  const { value: status, error } = useQuery(() => api.syncStatus(), ["sync", "settings"], [hasVault]);
  return (
    <Page title={t("sync")} text={t("sync_text")}>
      <ErrorNotice error={error} />
      {status && !status.link && <SignIn status={status} hasVault={hasVault} />}
      {status?.link && <StatusCard status={status} link={status.link} />}
      {hasVault && <Conflicts />}
      {status?.link && <Leave link={status.link} />}
    </Page>
  );
}
