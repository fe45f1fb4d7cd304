import { beforeAll, expect, test } from "vitest";
import { installHandOver } from "../../bench/baseline-extensions.ts";
import { visit } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";
import { basic, byFolder, digest, ntlm, PASSWORD } from "../differential/schemes.ts";
import { createLog, startSite } from "../differential/servers.ts";

/** Stands for a person at Firefox's dialog. It leaves /saved/ alone, where Postern gives the decoy. */
const DIALOG = `chrome.webRequest.onAuthRequired.addListener(
  () => ({ authCredentials: { username: "typist", password: "${PASSWORD}" } }),
  { urls: ["*://*.corp.test/other/*"] }, ["blocking"]);`;

function withDecoyUsed() {
  const suite = useLogins("firefox");
  beforeAll(() => installHandOver("firefox", suite.postern.browser, DIALOG));
  let sites = 0;

  /** Postern logs in to /saved/ by NTLM, and has no account for the other folders. */
  async function decoyedSite(others) {
    const cell = { id: `aside${++sites}`, log: createLog(), origin: "" };
    const site = await startSite({ scheme: byFolder("/saved/", ntlm({ persistent: false }), others) }, cell);
    suite.after(site.close);
    cell.origin = `http://${cell.id}.corp.test:${site.port}`;
    const accountId = await suite.save(`${cell.origin}/saved`, { ...NADIA, password: PASSWORD });
    const page = await suite.tab();
    const open = (path) => visit(page, cell.origin + path);
    await open("/saved/");
    return { open, accountId, record: () => [cell.log.logons, cell.log.failures] };
  }

  test.each([
    ["NTLM", ntlm()],
    ["Basic with no realm", basic("Basic")],
    ["Digest with no realm", digest('nonce="NONCE", qop="auth"', { realm: "" })],
  ])("%s goes to the dialog, and Postern still logs in afterwards", async (_, scheme) => {
    const { open, record } = await decoyedSite(scheme);
    await open("/other/");
    await open("/saved/again");
    expect(record()).toEqual([["nadia", "typist", "nadia"], 0]);
  });

  test("NTLM goes to the dialog after one for another realm, with the account gone and the background restarted", async () => {
    const { open, record, accountId } = await decoyedSite(byFolder("/other/basic/", basic(), ntlm()));
    await open("/other/basic/");
    await suite.postern.api("deleteAccount", accountId);
    await suite.postern.background.stop();
    await open("/other/ntlm/");
    expect(record()).toEqual([["nadia", "typist", "typist"], 0]);
  });
}

describeBrowsers("where the decoy has been used", withDecoyUsed, ["firefox"]);
