import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { builtExtension, findBrowser } from "../../server/demo/browser-paths.ts";
import { expectAccessible } from "../support/axe.ts";
import { type BrowserName, click, waitForText } from "../support/browser.ts";
import { describeBrowsers, useBrowser } from "../support/browser-suite.ts";
import { docExamples } from "../support/doc-examples.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { describeWith } from "../support/tools.ts";
import { failsWith } from "../vault/support.ts";
import { openOptions, textsOf } from "./ui/options-support.ts";

/** Chromium names an unpacked extension after its path. */
function chromiumId(): string {
  const hash = createHash("sha256").update(realpathSync(builtExtension("chromium")));
  return hash
    .digest("hex")
    .slice(0, 32)
    .replace(/./g, (digit) => "abcdefghijklmnop"[Number.parseInt(digit, 16)]);
}

function placesOf(name: BrowserName) {
  const executable = realpathSync(findBrowser(name));
  return name === "firefox"
    ? { executable, mount: join(dirname(executable), "distribution"), file: "policies.json" }
    : { executable, mount: "/etc/chromium", file: "policies/managed/postern.json" };
}

describeBrowsers("the documented policy", (name) => {
  const { executable, mount, file } = placesOf(name);

  describeWith(["unshare", mount], "in a private mount namespace, which no other browser sees", () => {
    const { code } = docExamples("docs/administration.md", ["json"])[name === "firefox" ? 1 : 0];
    const documented = JSON.parse(code.match(/\{[^{}]*\}/)[0]);
    let folder: string;

    function writePolicy(text: string): void {
      mkdirSync(dirname(join(folder, "mount", file)), { recursive: true });
      writeFileSync(
        join(folder, "mount", file),
        name === "firefox" ? text : text.replace("EXTENSION_ID", chromiumId()),
      );
    }

    afterAll(() => rmSync(folder, { recursive: true, force: true }));
    const browser = useBrowser(name, () => {
      folder = mkdtempSync(join(tmpdir(), "postern-policy-"));
      writePolicy(code);
      const inside = 'mount --bind "$POLICY" "$MOUNT" && exec "$BROWSER" "$@"';
      const script = `#!/bin/sh\nexec unshare --map-root-user --mount sh -c '${inside}' sh "$@"\n`;
      writeFileSync(join(folder, "browser"), script, { mode: 0o755 });
      return {
        executable: join(folder, "browser"),
        env: { POLICY: join(folder, "mount"), MOUNT: mount, BROWSER: executable },
        // Inside the namespace every user is root, as whom Chromium refuses to start its sandbox.
        args: name === "firefox" ? [] : ["--no-sandbox"],
      };
    });

    test("is read whole and enforced", async () => {
      // Chromium may overlook an extension that is installed as it starts, until the file next changes.
      writePolicy(code);
      await expect.poll(async () => (await browser.api("getSettings")).policy).toEqual(documented);
      await browser.api("createVault", MASTER_PASSWORD);
      expect(await browser.api("getSettings")).toMatchObject({
        settings: { autoLockMinutes: 15 },
        brokenPolicyKeys: [],
      });
      await failsWith(browser.api("updateSettings", { autoLockMinutes: 0 }), "vault-auto-lock-policy");
      await failsWith(browser.api("exportAccounts", MASTER_PASSWORD), "vault-export-disabled");
      await failsWith(browser.api("exportBackup", MASTER_PASSWORD), "vault-export-disabled");
    });

    test("shows on the options page as fixed", async () => {
      const page = await openOptions(browser, "settings");
      await waitForText(page, "Set by your administrator: at most 15 minutes");
      expect(await textsOf(page, "option")).toEqual(["1 minute", "5 minutes", "15 minutes"]);
      expect((await textsOf(page, "dd")).slice(0, 8)).toEqual([
        ...[documented.syncServer, "*.corp.example", "payroll.corp.example", "SRD, NTLM, Negotiate"],
        ...["Not allowed", "Not allowed", "15 minutes", "Not allowed"],
      ]);
      await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
      await expectAccessible(browser, page, "settings-policy");
      await click(page, "Import and export");
      expect(await waitForText(page, "has turned export off")).not.toContain("Export a backup");
      await click(page, "Sync");
      await waitForText(page, "Set by your administrator");
      expect(await page.$eval("input[readonly]", (input) => input.value)).toBe(documented.syncServer);
    });

    test("fails closed once a mistake is made in it", async () => {
      writePolicy(code.replace("payroll.corp.example", "payroll.*").replace(": 15", ": -5"));
      if (name === "firefox") await browser.restart();
      await expect
        .poll(() => browser.api("getSettings"))
        .toMatchObject({
          settings: { autoLockMinutes: 1 },
          policy: { allowedSites: [] },
          brokenPolicyKeys: ["blockedSites", "maxAutoLockMinutes"],
        });
      await browser.api("unlock", MASTER_PASSWORD);
      await waitForText(
        await openOptions(browser, "settings"),
        "a mistake in blockedSites, maxAutoLockMinutes",
      );
    });
  });
});
