import type { ComponentType } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import { Button } from "../controls/button.tsx";
import { Icon, type IconName, Logo } from "../controls/icon.tsx";
import { Toast } from "../controls/toast.tsx";
import { type MessageKey, t } from "../i18n.ts";
import type { Section } from "../navigation.ts";
import { SiteAccess } from "../site-access.tsx";
import { Gate, useVaultState } from "../vault/gate.tsx";
import { Activity } from "./activity.tsx";
import type { SectionProps } from "./layout.tsx";
import { SettingsSection } from "./settings/settings.tsx";
import { Sync } from "./sync/sync.tsx";
import { Transfer } from "./transfer/transfer.tsx";
import { Welcome } from "./welcome.tsx";
import "./options.css";

interface SectionEntry {
  title: MessageKey;
  icon: IconName;
  View: ComponentType<SectionProps>;
  /** It has something to offer before a vault exists. */
  beforeVault?: true;
}

const SECTIONS: Record<Section, SectionEntry> = {
  welcome: { title: "get_started", icon: "door", View: Welcome, beforeVault: true },
  activity: { title: "activity", icon: "activity", View: Activity },
  import: { title: "import_and_export", icon: "import", View: Transfer, beforeVault: true },
  sync: { title: "sync", icon: "sync", View: Sync, beforeVault: true },
  settings: { title: "settings", icon: "settings", View: SettingsSection },
};

function sectionInAddress(): Section {
  const name = location.hash.slice(1);
  return Object.hasOwn(SECTIONS, name) ? (name as Section) : "settings";
}

function useSection(): Section {
  const [section, setSection] = useState(sectionInAddress);
  useLayoutEffect(() => {
    const follow = () => setSection(sectionInAddress());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  useLayoutEffect(() => {
    document.title = `${t(SECTIONS[section].title)} – Postern`;
    scrollTo(0, 0);
  }, [section]);
  return section;
}

/** The options page. Locking unmounts the section, and with it every password that it held. */
export function Options() {
  const state = useVaultState();
  const section = useSection();
  const { View, beforeVault } = SECTIONS[section];
  const unlocked = state.value === "unlocked";
  return (
    <div class="options">
      <header class="side">
        <div class="brand">
          <Logo size={32} />
          Postern
        </div>
        <nav>
          {Object.entries(SECTIONS).map(([name, { title, icon }]) => (
            <a key={name} href={`#${name}`} aria-current={name === section ? "page" : undefined}>
              <Icon name={icon} />
              {t(title)}
            </a>
          ))}
        </nav>
        {unlocked && (
          <Button icon="lock" onClick={() => api.lock()}>
            {t("lock")}
          </Button>
        )}
      </header>
      <main>
        <SiteAccess />
        {unlocked || (beforeVault && state.value === "absent") ? (
          <View hasVault={unlocked} />
        ) : (
          <div class="gate">
            <Gate state={state} />
          </div>
        )}
      </main>
      <Toast />
    </div>
  );
}
