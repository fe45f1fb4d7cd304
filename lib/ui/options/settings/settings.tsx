import { useState } from "preact/hooks";
import { browser } from "wxt/browser";
import { api } from "../../../api/client.ts";
import type { SettingsView } from "../../../api/vault-api.ts";
import type { Settings } from "../../../vault/settings.ts";
import { Checkbox, Select } from "../../controls/choice.tsx";
import { ErrorNotice } from "../../controls/notice.tsx";
import { showToast } from "../../controls/toast.tsx";
import { useQuery } from "../../hooks.ts";
import { errorText, t } from "../../i18n.ts";
import { Card, Page, Pairs } from "../layout.tsx";
import { autoLockChoices, durationText } from "./auto-lock-choices.ts";
import { MasterPasswordCard } from "./master-password-card.tsx";
import { PolicyCard } from "./policy-card.tsx";

interface Editing extends SettingsView {
  change(fields: Partial<Settings>): void;
}

export function SettingsSection() {
  const [failures, setFailures] = useState(0);
  const { value: view, error } = useQuery(() => api.getSettings(), ["settings"], [failures]);

  /** After a failure the settings are read again, so that no control shows what was not saved. */
  function change(fields: Partial<Settings>) {
    api.updateSettings(fields).then(
      () => showToast(t("settings_saved")),
      (cause) => {
        showToast(errorText(cause), { failure: true });
        setFailures((count) => count + 1);
      },
    );
  }

  return (
    <Page title={t("settings")} text={t("settings_text")}>
      <ErrorNotice error={error} />
      {view && (
        <>
          <LoggingIn {...view} change={change} />
          <Locking {...view} change={change} />
          <MasterPasswordCard />
          <PolicyCard {...view} />
          <About />
        </>
      )}
    </Page>
  );
}

function LoggingIn({ settings, change }: Editing) {
  const admitted = useQuery(() => browser.extension.isAllowedIncognitoAccess()).value;
  return (
    <Card title={t("settings_logins")}>
      <Checkbox
        label={t("pause_postern")}
        hint={t("paused_text")}
        value={settings.paused}
        onChange={(paused) => change({ paused })}
      />
      <Checkbox
        label={t("settings_private")}
        hint={
          <>
            <p>{t("settings_private_hint")}</p>
            {settings.privateWindows && admitted === false && (
              <p class="warning">{t("settings_private_withheld")}</p>
            )}
          </>
        }
        value={settings.privateWindows}
        onChange={(privateWindows) => change({ privateWindows })}
      />
      {import.meta.env.FIREFOX && (
        <Checkbox
          label={t("settings_containers")}
          hint={t("settings_containers_hint")}
          value={settings.containers}
          onChange={(containers) => change({ containers })}
        />
      )}
    </Card>
  );
}

function Locking({ settings, policy: { maxAutoLockMinutes: longest }, change }: Editing) {
  return (
    <Card title={t("settings_locking")} text={t("settings_locking_text")}>
      <Select
        label={t("settings_auto_lock")}
        options={autoLockChoices(settings.autoLockMinutes, longest)}
        hint={longest && t("settings_auto_lock_policy", { time: durationText(longest) })}
        value={settings.autoLockMinutes}
        onChange={(autoLockMinutes) => change({ autoLockMinutes })}
      />
      {import.meta.env.FIREFOX ? (
        <p class="hint">{t("settings_screen_lock_firefox")}</p>
      ) : (
        <Checkbox
          label={t("settings_screen_lock")}
          value={settings.lockOnScreenLock}
          onChange={(lockOnScreenLock) => change({ lockOnScreenLock })}
        />
      )}
    </Card>
  );
}

function About() {
  const commands = useQuery(() => browser.commands.getAll()).value;
  const shortcut = commands?.find(({ name }) => name === "_execute_action")?.shortcut;
  return (
    <Card title={t("about_title")} text={t("about_text")}>
      <Pairs
        rows={[
          [t("about_version"), browser.runtime.getManifest().version],
          [t("about_shortcut"), shortcut ? <kbd>{shortcut}</kbd> : t("about_no_shortcut")],
        ]}
      />
    </Card>
  );
}
