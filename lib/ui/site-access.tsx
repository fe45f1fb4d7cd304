import { useEffect, useState } from "preact/hooks";
import { browser } from "wxt/browser";
import { Button } from "./controls/button.tsx";
import { Notice } from "./controls/notice.tsx";
import { t } from "./i18n.ts";
import { closePopup } from "./navigation.ts";

const ALL_SITES = { origins: ["<all_urls>"] };

/** Says so when the browser keeps Postern from some sites, and asks for them. */
export function SiteAccess() {
  const [granted, setGranted] = useState(true);
  useEffect(() => {
    const { permissions } = browser;
    const check = () => void permissions.contains(ALL_SITES).then(setGranted);
    const events = [permissions.onAdded, permissions.onRemoved];
    check();
    for (const event of events) event.addListener(check);
    // Chromium announces nothing when access is given back in its own settings.
    addEventListener("focus", check);
    return () => {
      removeEventListener("focus", check);
      for (const event of events) event.removeListener(check);
    };
  }, []);

  async function ask() {
    const answer = browser.permissions.request(ALL_SITES);
    if (import.meta.env.FIREFOX) await closePopup();
    setGranted(await answer);
  }

  return granted ? null : (
    <Notice
      tone="warning"
      title={t("access_title")}
      actions={<Button onClick={ask}>{t("access_allow")}</Button>}
    >
      {t("access_text")}
    </Notice>
  );
}
