import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Page } from "puppeteer-core";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { MAX_IMPORT_BYTES } from "../../../lib/vault/import/limits.ts";
import { expectAccessible } from "../../support/axe.ts";
import { click, fill, launch, waitForText } from "../../support/browser.ts";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { chooseFile, confirmWith, downloaded, openOptions, textsOf } from "./options-support.ts";

const HEADER = "url,username,password\n";
const USABLE = "label.long-row";
const sample = (file: string) => resolve("test/fixtures/import", file);
const accountsIn = (browser) => browser.api("exportAccounts", MASTER_PASSWORD);

describeBrowsers("import and export", (name) => {
  const browser = useBrowser(name);
  const total = async () => (await browser.api("listAccounts")).total;
  let page: Page;

  function written(file: string, content: string | Uint8Array): string {
    const path = join(dirname(browser.downloads), file);
    writeFileSync(path, content);
    return path;
  }

  beforeAll(async () => {
    page = await openOptions(browser, "import");
  });

  test("a file chosen before there is a vault is previewed once there is one, and imported as ticked", async () => {
    await chooseFile(page, sample("chrome.csv"));
    await fill(page, "Master password", MASTER_PASSWORD);
    await fill(page, "Confirm master password", MASTER_PASSWORD);
    await click(page, "Create vault");
    const text = await waitForText(page, "4 logins will be added");
    expect(text).toMatch(/Chrome \/ Edge.*Row 2 · app.example.corp\s+It is for an app/s);
    expect(await page.$$eval(`${USABLE} input`, (all) => all.map((box) => box.checked))).toEqual(
      Array(4).fill(true),
    );
    expect(await total()).toBe(0);

    await page.click(`li:last-child > ${USABLE}`);
    await click(page, "Import selected");
    await waitForText(page, "3 accounts were added");
    await expectAccessible(browser, page, "import-done");
    expect((await accountsIn(browser)).map(({ password }) => password)).toEqual([
      'red,green"blue',
      "Tr1cky\\tail\\",
      "Grüße-€-密码-🔑",
    ]);
  });

  test("the preview tells duplicates, further sites, other passwords and skipped rows apart", async () => {
    const rows = [
      "https://intranet.corp.example/,CORP\\nadia,Tr1cky\\tail\\",
      "https://wiki.corp.example,CORP\\nadia,Tr1cky\\tail\\",
      "https://mail.corp.example/owa/,omar@corp.example,älter",
      "http://reports,<b>zoë</b>,=1+1",
      "https://files.corp.example,li,",
      `https://long.corp.example,li,${"x".repeat(4097)}`,
    ];
    await chooseFile(page, written("team.csv", Buffer.from(HEADER + rows.join("\n"), "latin1")));
    await waitForText(page, /read as Windows-1252.*3 logins will be added.*1 duplicate.*2 rows are skipped/s);
    expect(await textsOf(page, ".long-row")).toEqual([
      "wiki.corp.example CORP\\nadia Joins a saved account",
      "mail.corp.example/owa omar@corp.example Saved with another password",
      "http://reports <b>zoë</b> http: not encrypted",
      "intranet.corp.example CORP\\nadia",
      "Row 6 · https://files.corp.example It has no password.",
      "long.corp.example A username or password has at most 4,096 characters.",
    ]);
    await expectAccessible(browser, page, "import-preview");
    await click(page, "Select none");
    await click(page, "Import selected");
    await waitForText(page, "Select at least one login");
    await click(page, "Select all");
    await click(page, "Import selected");
    await waitForText(page, "2 accounts were added. 1 saved account was extended.");
  });

  test("a file that cannot be imported gets its cause", async () => {
    const huge = written("huge.csv", HEADER);
    truncateSync(huge, MAX_IMPORT_BYTES + 1);
    for (const [path, message] of [
      [huge, "over 50 MB"],
      [written("vault.json", '{"encrypted":true}'), "encrypted by another program"],
      [written("short.csv", "url,username\na.example,li"), "no password column"],
    ]) {
      await chooseFile(page, path);
      await waitForText(page, message);
    }
    await expectAccessible(browser, page, "import-error");
  });

  test("the CSV needs the master password, comes with a warning, and holds nothing new", async () => {
    await click(page, "Export as CSV");
    await confirmWith(page, "a wrong guess", "Download unencrypted");
    await waitForText(page, /Anyone who gets this file.*Wrong master password/s);
    await expectAccessible(browser, page, "export-csv");
    expect(readdirSync(browser.downloads)).toEqual([]);
    await confirmWith(page, MASTER_PASSWORD, "Download unencrypted");
    const path = await downloaded(browser, /^postern-passwords-[\d-]+\.csv$/);
    expect(readFileSync(path, "utf8")).toContain(`"<b>zoë</b>","'=1+1"`);
    await chooseFile(page, path);
    await waitForText(page, /nothing new.*6 duplicates/s);
    await click(page, "Choose another file");
  });

  test("the backup restores in a new profile, and only whole and with its password", async () => {
    await click(page, "Export a backup");
    await confirmWith(page, MASTER_PASSWORD, "Download the backup");
    const path = await downloaded(browser, /^postern-backup-[\d-]+\.json$/);
    const backup = readFileSync(path, "utf8");
    expect(backup).not.toMatch(/corp\.example|nadia|Tr1cky/);

    const fresh = await launch(name);
    onTestFinished(fresh.close);
    const there = await openOptions(fresh, "import");
    await chooseFile(there, written("damaged.json", backup.replace('"body":"', '"body":"AAAA')));
    await confirmWith(there, MASTER_PASSWORD, "Restore");
    await waitForText(there, "This backup is damaged");
    await expectAccessible(fresh, there, "restore");
    await click(there, "Cancel");
    await chooseFile(there, path);
    await confirmWith(there, "a wrong guess", "Restore");
    await waitForText(there, "Wrong master password");
    expect(await fresh.api("vaultState")).toBe("absent");
    await confirmWith(there, MASTER_PASSWORD, "Restore");
    await waitForText(there, "5 accounts were added");
    expect(await accountsIn(fresh)).toEqual(await accountsIn(browser));
  });

  test("a vault that was set aside is restored when its password comes back, then discarded", async () => {
    await click(page, "Lock");
    await click(page, "Forgot it?");
    await click(page, "Set vault aside");
    await click(page, "Try its password");
    await expectAccessible(browser, page, "set-aside");
    await confirmWith(page, MASTER_PASSWORD, "Restore");
    await waitForText(page, "5 accounts were added");
    await click(page, "Download it");
    await downloaded(browser, /^postern-set-aside-[\d-]+\.json$/);
    await click(page, "Discard");
    await click(page, "Discard for good");
    await expect.poll(() => textsOf(page, "h2")).not.toContain("Vaults set aside");
    expect([await browser.api("vaultsSetAside"), await total()]).toEqual([[], 5]);
  });

  test("of 10,000 rows only a few exist at a time, and the search picks among all", async () => {
    const rows = Array.from(
      { length: 10_000 },
      (_, index) => `host${index}.example,user${index},pass${index}`,
    );
    await chooseFile(page, written("many.csv", HEADER + rows.join("\n")));
    await waitForText(page, "10,000 logins will be added");
    await page.$eval(".long-list", (list) => list.scrollTo(0, list.scrollHeight));
    await waitForText(page, "host9999.example");
    expect((await textsOf(page, USABLE)).length).toBeLessThan(50);
    await fill(page, "Search the file", "user999");
    await click(page, "Deselect these");
    await waitForText(page, "9,989 logins will be added");
    await click(page, "Import selected");
    await waitForText(page, "9,989 accounts were added");
    expect((await browser.api("listAccounts", { search: "user999" })).matching).toBe(0);
  });

  test("locking drops a file that waits for confirmation", async () => {
    await chooseFile(page, sample("bitwarden.csv"));
    await waitForText(page, "will be added");
    await browser.api("lock");
    expect(await waitForText(page, "Postern is locked")).not.toContain("corp.example");
  });
});
