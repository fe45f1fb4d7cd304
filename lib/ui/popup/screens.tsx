import { useRef, useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import { AccountList, type ListPlace } from "../accounts/account-list.tsx";
import { Details } from "../accounts/details.tsx";
import { Editor } from "../accounts/editor.tsx";
import { showSaved } from "../accounts/merge-offer.tsx";
import { shortSite, siteSummary } from "../accounts/site-text.ts";
import { ErrorNotice } from "../controls/notice.tsx";
import { hideToast, showToast } from "../controls/toast.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { lazy } from "../lazy.tsx";
import type { CurrentTab } from "./current-tab.ts";
import { Home } from "./home.tsx";
import { type Go, HOME, type Route } from "./route.ts";
import { Screen } from "./screen.tsx";

const TestLogin = lazy(async () => (await import("../accounts/test-login.tsx")).TestLogin);
const ChangePassword = lazy(async () => (await import("../accounts/change-password.tsx")).ChangePassword);

const topOfList = (): ListPlace => ({ search: "", offset: 0, scrollTop: 0 });

interface RouteProps<Name extends Route["screen"]> {
  route: Route & { screen: Name };
  go: Go;
}

/** The unlocked popup. Locking unmounts it, and with it all that it knew. */
export function Screens({ tab }: { tab: CurrentTab | null }) {
  const [route, go] = useState<Route>(HOME);
  const place = useRef(topOfList()).current;
  function leaveHome(next: Route) {
    hideToast();
    go(next);
  }
  switch (route.screen) {
    case "home":
      return <Home tab={tab} place={place} go={leaveHome} />;
    case "edit":
      return <EditScreen route={route} go={go} onAdded={() => Object.assign(place, topOfList())} />;
    case "pick":
      return <PickScreen route={route} go={go} />;
    default:
      return <AccountScreen key={route.screen} route={route} go={go} tabUrl={tab?.url} />;
  }
}

function EditScreen({ route, go, onAdded }: RouteProps<"edit"> & { onAdded(): void }) {
  const back = () => go(route.back);
  async function saved(id: string) {
    if (!route.start.id) onAdded();
    back();
    await Promise.all([showSaved(id), route.onSaved?.()]);
  }
  return (
    <Screen title={route.start.id ? t("edit_account") : t("new_account")} onBack={back}>
      <Editor {...route.start} onSaved={saved} onCancel={back} />
    </Screen>
  );
}

function PickScreen({ route: { site, onSaved }, go }: RouteProps<"pick">) {
  return (
    <Screen title={t("pick_title")} onBack={() => go(HOME)} flush>
      <p class="notices muted">{t("pick_text", { site: shortSite(site) })}</p>
      <AccountList
        place={useRef(topOfList()).current}
        pausedIds={[]}
        onOpen={({ id, kind }) =>
          kind === "proxy"
            ? showToast(t("pick_proxy"), { failure: true })
            : go({ screen: "edit", start: { id, site }, back: HOME, onSaved })
        }
      />
    </Screen>
  );
}

function AccountScreen({
  route,
  go,
  tabUrl,
}: RouteProps<"details" | "test" | "change"> & { tabUrl?: string }) {
  const { id, screen } = route;
  const { value: account, error } = useQuery(() => api.getAccount(id), ["accounts"]);
  const back = () => go(screen === "details" ? HOME : { screen: "details", id });
  const title = {
    details: account ? siteSummary(account) : "Postern",
    test: t("test_login"),
    change: t("change_password"),
  };
  const open = (next: "edit" | "test" | "change") =>
    go(next === "edit" ? { screen: next, start: { id }, back: route } : { screen: next, id });
  return (
    <Screen title={title[screen]} onBack={back}>
      <ErrorNotice error={error} />
      {account && screen === "details" && <Details account={account} onOpen={open} onDeleted={back} />}
      {account && screen === "test" && <TestLogin account={account} tabUrl={tabUrl} />}
      {account && screen === "change" && <ChangePassword account={account} tabUrl={tabUrl} onDone={back} />}
    </Screen>
  );
}
