import { Toast } from "../controls/toast.tsx";
import { SiteAccess } from "../site-access.tsx";
import { Gate, useVaultState } from "../vault/gate.tsx";
import { useCurrentTab } from "./current-tab.ts";
import { PosternPaused } from "./home-notices.tsx";
import { Screens } from "./screens.tsx";
import "../styles/popup.css";

export function Popup() {
  const state = useVaultState();
  const tab = useCurrentTab();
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
