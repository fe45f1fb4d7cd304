import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { DemoError } from "./errors.ts";
import { findExecutable } from "./executables.ts";

/** The browsers that Postern is built for. "chromium" stands for Chrome and Edge too. */
export const BROWSER_NAMES = ["chromium", "firefox"] as const;

/** One of `BROWSER_NAMES`. */
export type BrowserName = (typeof BROWSER_NAMES)[number];

const INSTALLS = {
  chromium: {
    commands: ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge"],
    files: [
      "Chromium.app/Contents/MacOS/Chromium",
      "Google Chrome.app/Contents/MacOS/Google Chrome",
      "Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
      "Google/Chrome/Application/chrome.exe",
      "Microsoft/Edge/Application/msedge.exe",
      "google/chrome/chrome",
    ],
  },
  firefox: {
    commands: ["firefox-esr", "firefox"],
    files: ["Firefox.app/Contents/MacOS/firefox", "Mozilla Firefox/firefox.exe", "firefox/firefox"],
  },
};

/** The browser's executable: POSTERN_CHROMIUM or POSTERN_FIREFOX if set, else on PATH or in the usual places. */
export function findBrowser(name: BrowserName): string | null {
  const chosen = process.env[`POSTERN_${name.toUpperCase()}`];
  if (chosen) return findExecutable([chosen]);
  const windows = ["PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"].flatMap(
    (key) => process.env[key] ?? [],
  );
  const folders = ["/Applications", join(homedir(), "Applications"), "/opt", ...windows];
  const { commands, files } = INSTALLS[name];
  return findExecutable([
    ...commands,
    ...folders.flatMap((folder) => files.map((file) => join(folder, file))),
  ]);
}

/** The folder of the built extension, in a clone and in the installed package alike. */
export function builtExtension(name: BrowserName): string {
  const root = dirname(createRequire(import.meta.url).resolve("postern/package.json"));
  const folder = join(root, ".output", name === "firefox" ? "firefox-mv3" : "chrome-mv3");
  if (existsSync(join(folder, "manifest.json"))) return folder;
  throw new DemoError("demo-not-built", `There is no extension in ${folder}. Run: npm run build`);
}
