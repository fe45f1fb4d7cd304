import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startSyncServer } from "../sync/server.ts";
import { type BrowserName, builtExtension } from "./browser-paths.ts";
import { pinButton } from "./chromium.ts";
import { type ExtensionBrowser, endBrowser, installPostern, startBrowser } from "./extension-browser.ts";
import { type Intranet, startIntranet } from "./intranet.ts";

/** The demo vault's master password. */
export const MASTER_PASSWORD = "postern demo vault";

/** The demo vault's account on the sync server. */
export const SYNC_ACCOUNT = "demo";

/** The demo's servers, and a browser whose vault holds the intranet's account. */
export interface Stage {
  intranet: Intranet;
  syncUrl: string;
  postern: ExtensionBrowser;
}

/** Sets the stage, awaits `play`, and removes it all. `signal` cuts it short, with a rejection. */
export async function withStage<Result>(
  { name, headless, signal }: { name: BrowserName; headless: boolean; signal: AbortSignal },
  play: (stage: Stage) => Promise<Result>,
): Promise<Result> {
  const undo: (() => Promise<unknown>)[] = [];
  try {
    const folder = await mkdtemp(join(tmpdir(), "postern-demo-"));
    undo.push(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
    const intranet = await startIntranet();
    undo.push(() => intranet.close());
    const sync = await startSyncServer({ data: join(folder, "sync"), port: 0, beepPort: "off" });
    undo.push(() => sync.close());

    const options = { profile: join(folder, "profile"), headless, handleSignals: false };
    await mkdir(options.profile);
    if (name === "chromium") await pinButton(options.profile, builtExtension(name));
    const browser = await startBrowser(name, options);
    undo.push(() => endBrowser(browser));
    signal.throwIfAborted();
    const stopped = new Promise<never>((_, reject) =>
      signal.addEventListener("abort", () => reject(signal.reason)),
    );

    const prepareAndPlay = async () => {
      const postern = await installPostern(name, browser, options);
      await postern.api("createVault", MASTER_PASSWORD);
      await postern.api("addAccount", { sites: [intranet.srdUrl, intranet.ntlmUrl], ...intranet.account });
      return play({ intranet, syncUrl: sync.url, postern });
    };
    return await Promise.race([prepareAndPlay(), stopped]);
  } finally {
    for (const step of undo.reverse())
      await step().catch((error) => console.error(`Could not clean up: ${error}`));
  }
}

/** Turns on sync to the demo's server, which uploads the vault. */
export async function startSync({ postern, syncUrl }: Stage): Promise<void> {
  await postern.api("setUpSync", { server: syncUrl, account: SYNC_ACCOUNT, masterPassword: MASTER_PASSWORD });
}
