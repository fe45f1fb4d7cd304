import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import httpntlm from "httpntlm";
import { expect, onTestFinished, test, vi } from "vitest";
import { ntlmAuth } from "../../server/middleware/index.ts";
import { oneConnection, startSite } from "../server/middleware/sites.ts";
import { createCertificates } from "../support/certificates.ts";
import { curl } from "../support/curl.ts";
import { describeWith } from "../support/tools.ts";

const [USERNAME, PASSWORD] = ["CORP\\nadia", "Right-Pass-1"];
const REFUSED = "The user name or password is wrong.\n";

async function start(options = {}, tls?) {
  const logons = [];
  const auth = ntlmAuth({
    password: ({ username }) => (username === USERNAME ? PASSWORD : undefined),
    onLogon: ({ scheme, outcome }) => logons.push(`${scheme} ${outcome}`),
    ...options,
  });
  return { ...(await startSite(auth, tls)), logons };
}

test("httpntlm logs in to the middleware, with the right password only", async () => {
  const { url, logons } = await start();
  const get = (password) =>
    promisify(httpntlm.get)({ url, domain: "CORP", username: "nadia", password, agent: oneConnection() });
  expect([(await get(PASSWORD)).body, (await get("wrong")).body]).toEqual([USERNAME, REFUSED]);
  expect(logons).toEqual(["NTLM success", "NTLM failure"]);
});

describeWith(["curl"], "curl --ntlm", () => {
  const ntlm = (password, ...more) => curl("--ntlm", "--user", `${USERNAME}:${password}`, ...more);

  test("logs in to the middleware, with the right password only", async () => {
    const { url, logons } = await start();
    expect([await ntlm(PASSWORD, url), await ntlm("wrong", url)]).toEqual([USERNAME, REFUSED]);
    expect(logons).toEqual(["NTLM success", "NTLM failure"]);
  });

  test("posts twice over https on one remembered connection", async () => {
    const tls = createCertificates();
    onTestFinished(tls.remove);
    const { url, logons, seen } = await start({ session: false }, tls);
    await ntlm(PASSWORD, "--cacert", tls.caFile, "--data", "a=1", url, url);
    expect(seen).toEqual(Array(2).fill({ user: USERNAME, method: "POST", body: "a=1" }));
    expect(logons).toEqual(["NTLM success"]);
  });
});

describeWith(
  ["curl", "/etc/gss/mech.d/mech.ntlmssp.conf"],
  "curl --negotiate, on MIT's SPNEGO and gss-ntlmssp,",
  () => {
    test.each([
      [PASSWORD, "success", 1],
      ["wrong", "failure", 0],
    ])("with the password %s ends in %s", async (password, outcome, served) => {
      const folder = mkdtempSync(join(tmpdir(), "postern-gss-"));
      onTestFinished(() => {
        vi.unstubAllEnvs();
        rmSync(folder, { recursive: true });
      });
      writeFileSync(join(folder, "users"), `CORP:nadia:${password}\n`);
      // With no tickets, no realm and no DNS, Kerberos drops out without asking anyone.
      writeFileSync(
        join(folder, "krb5.conf"),
        "[libdefaults]\ndns_canonicalize_hostname=false\ndns_lookup_kdc=false\n",
      );
      vi.stubEnv("NTLM_USER_FILE", join(folder, "users"));
      vi.stubEnv("KRB5_CONFIG", join(folder, "krb5.conf"));
      vi.stubEnv("KRB5CCNAME", "MEMORY:");
      vi.stubEnv("_NO_WINBINDD", "1");
      const { url, logons, seen } = await start({ schemes: ["Negotiate"] });
      await curl("--negotiate", "--user", ":", url);
      expect(logons).toEqual([`Negotiate ${outcome}`]);
      expect(seen.map(({ user }) => user)).toEqual(Array(served).fill(USERNAME));
    });
  },
);
