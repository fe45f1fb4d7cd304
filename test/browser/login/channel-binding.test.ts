import { afterAll, expect, test } from "vitest";
import { visit } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { GSSAPI_NEEDS, startGssapiSite } from "../../support/gssapi-site.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";
import { describeWith } from "../../support/tools.ts";

const tls = createCertificates(["*.corp.test", "intranet.test"]);
const other = createCertificates(["intranet.test"]);
afterAll(() => [tls, other].map(({ remove }) => remove()));

const AS_NADIA = `as ${NADIA.username}`;

describeWith(GSSAPI_NEEDS, "channel binding", () => {
  describeBrowsers("where the browser shows the certificate", (name) => {
    const args = name === "chromium" ? ["--enable-features=WebRequestSecurityInfo"] : [];
    const suite = useLogins(name, { trust: [tls.caFile], args });

    test.each([
      ["its own certificate", tls, "logged-in", 0],
      ["another certificate", other, "refused", 1],
    ])("python3-gssapi, expecting %s, judges our NTLM", async (_, { cert }, outcome, failures) => {
      const site = await startGssapiSite({ certificates: tls, boundTo: cert });
      suite.after(site.stop);
      const { alice } = site.accounts;
      await suite.save(site.url, alice);
      await visit(await suite.tab(), site.url);
      await suite.recorded(new URL(site.url).origin, outcome);
      expect([site.logons(), site.failures()]).toEqual([failures ? [] : [alice.username], failures]);
    });

    test("SRD logs in to a server that demands it", async () => {
      const site = await suite.savedSite(
        "srd",
        { tls, requireChannelBinding: true },
        { srdChannelBinding: true },
      );
      expect(await visit(await suite.tab(), site.origin)).toContain(AS_NADIA);
    });
  });
});
