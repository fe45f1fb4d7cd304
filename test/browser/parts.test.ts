import { expect, test } from "vitest";
import { describeBrowsers, useBrowser } from "../support/browser-suite.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";

describeBrowsers("a part of the background", (name) => {
  const browser = useBrowser(name);
  const save = (site) => browser.api("addAccount", { sites: [site], username: "alice", password: "secret" });

  test("loads on first use after each restart of the background", async () => {
    await browser.api("createVault", MASTER_PASSWORD);
    for (const company of ["first", "second"]) {
      await browser.background.stop();
      await expect(save("*.co.uk")).rejects.toMatchObject({ code: expect.stringMatching(/^site-.*suffix/) });
      expect(await save(`*.${company}.co.uk`)).toEqual(expect.any(String));
    }
    expect(browser.consoleLines).toEqual([]);
  });
});
