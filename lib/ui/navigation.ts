import { browser } from "wxt/browser";

export type Section = "welcome" | "import" | "sync" | "activity" | "settings";

/** Goes to a section of the options page: in place from that page, in a new tab from any other. */
export async function openSection(section: Section): Promise<void> {
  if (location.pathname === "/options.html") {
    location.hash = section;
    return;
  }
  await browser.tabs.create({ url: browser.runtime.getURL(`/options.html#${section}`) });
  await closePopup();
}

/** Closes the toolbar popup, which Firefox leaves in front of a new tab or a permission request. */
export async function closePopup(): Promise<void> {
  if (!(await browser.tabs.getCurrent())) window.close();
}
