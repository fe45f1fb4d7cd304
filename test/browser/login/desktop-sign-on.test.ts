import { beforeAll, expect, test } from "vitest";
import { enableKerberosInChromium, signOnAtDesktop } from "../../support/ad-domain/desktop.ts";
import { AD_DOMAIN_NEEDS, type Domain, startDomain } from "../../support/ad-domain/index.ts";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { describeWith } from "../../support/tools.ts";

const PASSWORD = "Right-Pass-1";
const isWhole = () =>
  document.images.length === 30 && [...document.images].every((each) => each.naturalWidth);

let domain: Domain;
let desktop: Awaited<ReturnType<typeof signOnAtDesktop>>;
const at = (host, path) => `http://${host}.corp.test:${domain.ports.http}${path}`;
const SAVED = { username: "CORP\\saved", password: PASSWORD };

function wildcardAccount() {
  const suite = useLogins("firefox", () => desktop.firefox);
  const { postern } = suite;
  const save = () => suite.save(at("*", ""), SAVED);

  async function expectKerberos(host) {
    const page = await suite.tab();
    expect(await visit(page, at(host, "/kerberos/whoami"))).toContain("desktop@CORP.TEST");
    await visit(page, at(host, "/kerberos/gallery.html"));
    await waitFor("the images", () => page.evaluate(isWhole));
    const troubles = [await postern.api("questions"), await postern.api("pauses")];
    expect([...troubles, await domain.failures("saved")]).toEqual([[], {}, 0]);
  }

  test("unlocked, it leaves a Kerberos-only folder to the ticket, also after its own login at that origin", async () => {
    await save();
    await expectKerberos("web");
    expect(await suite.browse(at("wiki", ""), "/ntlm/whoami")).toContain("saved");
    await expectKerberos("wiki");
  });

  test("locked, it leaves it to the ticket and asks nothing", async () => {
    await save();
    await postern.api("lock");
    await expectKerberos("intranet");
  });

  test("locked, it asks for an unlock where the KDC gives no ticket, and then logs in", async () => {
    await save();
    await postern.api("lock");
    const loading = suite.browse(at("unregistered", ""), "/negotiate/whoami");
    expect(await suite.question()).toMatchObject({ kind: "unlock" });
    await postern.api("unlock", MASTER_PASSWORD);
    expect(await loading).toContain("saved");
  });
}

function leftToBrowser(name) {
  const suite = useLogins(name, () => desktop[name]);
  const { postern } = suite;
  beforeAll(async () => {
    if (name !== "chromium") return;
    await postern.restart(() => enableKerberosInChromium(postern.profile));
    await postern.api("unlock", MASTER_PASSWORD);
  });

  test.each(["unlocked", "locked"])(
    "%s, it lets the desktop's user in wherever Negotiate is offered",
    async (state) => {
      await suite.save(at("*", ""), { ...SAVED, negotiateByBrowser: true });
      if (state === "locked") await postern.api("lock");
      const host = state === "locked" ? "intranet" : "web";
      for (const folder of ["kerberos", "negotiate", "both"])
        expect(await suite.browse(at(host, ""), `/${folder}/whoami`)).toContain("desktop@CORP.TEST");
      expect([await postern.api("questions"), await domain.failures("saved")]).toEqual([[], 0]);
    },
  );

  test("it still answers NTLM with the saved account", async () => {
    await suite.save(at("*", ""), { ...SAVED, negotiateByBrowser: true });
    expect(await suite.browse(at("wiki", ""), "/ntlm/whoami")).toContain("saved");
  });
}

describeWith(AD_DOMAIN_NEEDS, "beside the desktop's Kerberos ticket", () => {
  beforeAll(async () => {
    domain = await startDomain();
    return domain.stop;
  });
  beforeAll(async () => {
    await domain.addUser("saved", PASSWORD);
    desktop = await signOnAtDesktop(domain, PASSWORD);
  });
  describeBrowsers("a wildcard account", wildcardAccount, ["firefox"]);
  describeBrowsers("an account that leaves Negotiate to the browser", leftToBrowser);
});
