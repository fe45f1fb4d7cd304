import { browser } from "wxt/browser";

export const CLEAR_ALARM = "clear-clipboard";
/** The shortest delay that Chromium gives an alarm. */
export const CLEAR_AFTER_SECONDS = 30;

/** Clears the clipboard when the alarm that a page set for a copied password goes off. */
export function clearClipboardOnAlarm(): void {
  browser.alarms.onAlarm.addListener(({ name }) => {
    if (name === CLEAR_ALARM) void clearClipboard();
  });
}

async function clearClipboard(): Promise<void> {
  if (import.meta.env.FIREFOX) return navigator.clipboard.writeText("");
  // A service worker has no clipboard. The offscreen page clears it as it loads.
  await browser.offscreen.createDocument({
    url: "/offscreen.html",
    reasons: ["CLIPBOARD"],
    justification: "Clear a copied password",
  });
  await browser.offscreen.closeDocument();
}
