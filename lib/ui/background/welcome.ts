import { browser } from "wxt/browser";

/** Opens the welcome page after an install, and not after an update. */
export function welcomeOnInstall(): void {
  browser.runtime.onInstalled.addListener(({ reason }) => {
    if (reason === "install")
      void browser.tabs.create({ url: browser.runtime.getURL("/options.html#welcome") });
  });
}
