import { expect, test } from "vitest";
import { usePrelude } from "../../support/altered-extension.ts";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";

/**
 * A simulation: nobody has run Windows. Chromium there names Negotiate in `onAuthRequired` whenever that is
 * offered, as it is by IIS, and this makes Chromium on Linux do the same.
 */
const AS_ON_WINDOWS = `{
  const event = (globalThis.browser ?? chrome).webRequest.onAuthRequired;
  const add = event.addListener.bind(event);
  event.addListener = (listener, ...rest) =>
    add((details, ...more) => {
      if (details.scheme === "ntlm") details.scheme = "negotiate";
      return listener(details, ...more);
    }, ...rest);
}`;

describeBrowsers(
  "a simulation of Windows",
  (name) => {
    const suite = useLogins(name, usePrelude(name, AS_ON_WINDOWS));

    test("an http site that offers Negotiate and NTLM gets its scripts in order, and its CSS images", async () => {
      const site = await suite.savedSite("ntlm", { schemes: ["Negotiate", "NTLM"] });
      site.routes["/open/"] = `<style>p { background: url(/back.svg) }</style>
        <script src="/1.js"></script><script src="/2.js"></script><script>ran.push("inline")</script>`;
      const page = await suite.tab();
      await visit(page, `${site.origin}/open/`);
      await waitFor("the CSS image", () => site.servedAt("/back.svg").length);
      expect([await page.evaluate(() => globalThis.ran), site.failures()]).toEqual([
        ["/1.js", "/2.js", "inline"],
        0,
      ]);
    });
  },
  ["chromium"],
);
