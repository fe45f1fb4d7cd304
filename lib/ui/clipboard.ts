import { browser } from "wxt/browser";
import { CLEAR_AFTER_SECONDS, CLEAR_ALARM } from "./background/clipboard-alarm.ts";
import { showToast } from "./controls/toast.tsx";
import { t } from "./i18n.ts";

/** Copies text that may stay. It replaces any copied password, so there is nothing left to clear. */
export async function copyText(text: string): Promise<void> {
  await navigator.clipboard.writeText(text);
  await browser.alarms.clear(CLEAR_ALARM);
  showToast(t("copied"));
}

/** Copies a password. The alarm outlives this page and has the background clear it. */
export async function copyPassword(password: string): Promise<void> {
  await navigator.clipboard.writeText(password);
  await browser.alarms.create(CLEAR_ALARM, { delayInMinutes: CLEAR_AFTER_SECONDS / 60 });
  showToast(t("copied_password", { seconds: CLEAR_AFTER_SECONDS }));
}
