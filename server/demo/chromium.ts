import { createHash } from "node:crypto";
import { mkdir, realpath, writeFile } from "node:fs/promises";
import { join } from "node:path";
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

/** Puts the button of the extension in `folder` on the toolbar of a new profile. */
export async function pinButton(profile: string, folder: string): Promise<void> {
  // An unpacked extension's id is a hash of its path, written with the letters a to p.
  const hash = createHash("sha256")
    .update(await realpath(folder))
    .digest("hex");
  const id = hash.slice(0, 32).replace(/./g, (digit) => String.fromCharCode(97 + Number.parseInt(digit, 16)));
  await mkdir(join(profile, "Default"));
  await writeFile(
    join(profile, "Default", "Preferences"),
    JSON.stringify({ extensions: { pinned_extensions: [id] } }),
  );
}
