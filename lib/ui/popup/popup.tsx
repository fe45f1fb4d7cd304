import { Toast } from "../controls/toast.tsx";
import { useQuery } from "../hooks.ts";
import { SiteAccess } from "../site-access.tsx";
import { Gate, useVaultState } from "../vault/gate.tsx";
import { currentTab } from "./current-tab.ts";
import { PosternPaused } from "./home-notices.tsx";
import { Screens } from "./screens.tsx";
import "../styles/popup.css";

export function Popup() {
  const state = useVaultState();
  const tab = useQuery(currentTab).value ?? null;
  return (
    <div class="popup">
      {state.value === "unlocked" ? (
        <Screens tab={tab} />
      ) : (
        <main class="centred">
          <Gate state={state}>
            <SiteAccess />
            <PosternPaused />
          </Gate>
        </main>
      )}
      <Toast />
    </div>
  );
}
