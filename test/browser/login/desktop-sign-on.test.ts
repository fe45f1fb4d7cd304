import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { AD_DOMAIN_NEEDS, type Domain, startDomain } from "../../support/ad-domain/index.ts";
import { visit, waitFor } from "../../support/browser.ts";
import { describeFirefox } from "../../support/firefox-suite.ts";
import { PYTHON } from "../../support/gssapi-peer.ts";
import { useLogins } from "../../support/login-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";

const PASSWORD = "Right-Pass-1";
/** What kinit does, with a library that the domain needs anyway. */
const KINIT = `import gssapi, os, sys
name = gssapi.Name("desktop", gssapi.NameType.user)
ticket = gssapi.raw.acquire_cred_with_password(name, sys.stdin.buffer.read(), usage="initiate", mechs=[gssapi.MechType.kerberos])
gssapi.raw.store_cred_into({"ccache": os.environ["KRB5CCNAME"]}, ticket.creds, usage="initiate", overwrite=True)`;
const isWhole = () =>
  document.images.length === 30 && [...document.images].every((each) => each.naturalWidth);

function wildcardAccount() {
  let domain: Domain;
  let env: Record<string, string>;
  beforeAll(async () => {
    domain = await startDomain();
    return domain.stop;
  });
  beforeAll(async () => {
    for (const user of ["desktop", "saved"]) await domain.addUser(user, PASSWORD);
    const tickets = join(dirname(domain.krb5Config), "tickets");
    env = { KRB5_CONFIG: domain.krb5Config, KRB5CCNAME: `FILE:${tickets}` };
    execFileSync(PYTHON, ["-c", KINIT], { env, input: PASSWORD });
  });
  const prefs = { "network.negotiate-auth.trusted-uris": ".corp.test" };
  const suite = useLogins("firefox", () => ({ env, prefs }));
  const { postern } = suite;
  const at = (host, path) => `http://${host}.corp.test:${domain.ports.http}${path}`;
  const save = () => suite.save(at("*", ""), { username: "CORP\\saved", password: PASSWORD });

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

describeFirefox("a wildcard account beside a Kerberos ticket", wildcardAccount, AD_DOMAIN_NEEDS);
