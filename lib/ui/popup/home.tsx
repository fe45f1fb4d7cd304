import { api } from "../../api/client.ts";
import { AccountList, type ListPlace } from "../accounts/account-list.tsx";
import { entryFor } from "../accounts/site-text.ts";
import { Button, IconButton } from "../controls/button.tsx";
import { Logo } from "../controls/icon.tsx";
import { Empty } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { openSection } from "../navigation.ts";
import { SiteAccess } from "../site-access.tsx";
import { type CurrentTab, pageOf } from "./current-tab.ts";
import { PausedAccounts, PosternPaused, SyncTrouble, usePaused } from "./home-notices.tsx";
import { isAboutTries } from "./next-steps.tsx";
import { type Go, HOME } from "./route.ts";
import { TabStatus } from "./tab-status.tsx";

export function Home({ tab, place, go }: { tab: CurrentTab | null; place: ListPlace; go: Go }) {
  const paused = usePaused();
  const pausedIds = Object.keys(useQuery(() => api.pauses(), ["logins", "accounts"]).value ?? {});
  const record = useQuery(async () => tab && api.tabStatus(tab.id), ["logins"], [tab]).value;
  const open = ({ id }: { id: string }) => go({ screen: "details", id });
  const add = () =>
    go({ screen: "edit", start: { site: entryFor(tab ? pageOf(tab, record) : "") }, back: HOME });
  const explained = !paused && record && isAboutTries(record);
  return (
    <>
      <header class="bar">
        <Logo size={26} />
        <h1 class="grow">Postern</h1>
        {!paused && (
          <IconButton
            icon="pause"
            label={t("pause_postern")}
            onClick={() => api.updateSettings({ paused: true })}
          />
        )}
        <IconButton icon="activity" label={t("activity")} onClick={() => openSection("activity")} />
        <IconButton icon="settings" label={t("settings")} onClick={() => openSection("settings")} />
        <Button look="quiet" icon="lock" onClick={() => api.lock()}>
          {t("lock")}
        </Button>
      </header>
      <main>
        <div class="notices stack tight">
          <SiteAccess />
          <PosternPaused />
          {tab && !paused && <TabStatus tab={tab} record={record} pausedIds={pausedIds} go={go} />}
          <PausedAccounts
            ids={pausedIds.filter((id) => !explained || id !== record.accountId)}
            onOpen={open}
          />
          <SyncTrouble />
        </div>
        <AccountList
          place={place}
          pausedIds={pausedIds}
          onOpen={open}
          action={
            <Button look="primary" icon="plus" onClick={add}>
              {t("add_account")}
            </Button>
          }
          empty={
            <Empty icon="door" title={t("no_accounts")}>
              <p>{t("no_accounts_text")}</p>
              <Button look="link" onClick={() => openSection("import")}>
                {t("import_instead")}
              </Button>
            </Empty>
          }
        />
      </main>
    </>
  );
}
