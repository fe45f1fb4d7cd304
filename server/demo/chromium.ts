import type { BrowserDriver } from "./browser-driver.ts";

const HOST_RULES =
  "MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1";

/** Starts Chromium, Chrome or Edge. */
export const chromium: BrowserDriver = {
  launchOptions: ({ args = [] }) => ({
    browser: "chrome",
    pipe: true,
    enableExtensions: true,
    args: [
      `--host-resolver-rules=${HOST_RULES}`,
      "--disable-component-update",
      "--disable-quic",
      ...(args.some((arg) => arg.startsWith("--proxy-")) ? [] : ["--no-proxy-server"]),
      // Chromium refuses to start its sandbox as root.
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
      ...args,
    ],
  }),

  async install(browser, folder, { privateWindows }) {
    const session = await browser.target().createCDPSession();
    const { id } = await session.send("Extensions.loadUnpacked", {
      path: folder,
      enableInIncognito: privateWindows,
    });
    await session.detach();
    return `chrome-extension://${id}`;
  },
};
