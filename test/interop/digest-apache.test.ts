import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { isStaleDigest } from "../../lib/http-auth/schemes.ts";
import { ACCOUNT, logIn, send } from "../server/middleware/sites.ts";
import { freePort } from "../support/postgres.ts";
import { toolPath } from "../support/tool-paths.ts";
import { describeWith } from "../support/tools.ts";

const MODULES =
  "mpm_prefork authn_core authn_file authz_core authz_user auth_basic auth_digest alias headers";
const REALM = "Sales, NTLM";
const ACCOUNTS = [{ username: "nadia", password: "correct: horse " }, ACCOUNT];

function configuration(folder, port) {
  const area = (path, type, more = "") => `<Location /${path}/>
AuthType ${type}
AuthName "${REALM}"
AuthUserFile ${type}.users
Require valid-user
${more}
</Location>`;
  const load = (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`;
  return `${MODULES.split(" ").map(load).join("\n")}
ServerName 127.0.0.1
Listen 127.0.0.1:${port}
User nobody
Group nogroup
DefaultRuntimeDir .
PidFile apache.pid
ErrorLog error.log
AliasMatch ^/ ${folder}/page
${area("basic", "Basic")}
${area("digest", "Digest")}
${area("brief", "Digest", "AuthDigestNonceLifetime 1")}
`;
}

function userFiles() {
  const lines = (line) => ACCOUNTS.map((account) => `${account.username}:${line(account)}\n`).join("");
  const hash = (name, text, encoding) => createHash(name).update(text).digest(encoding);
  return {
    "Basic.users": lines(({ password }) => `{SHA}${hash("sha1", password, "base64")}`),
    "Digest.users": lines(
      ({ username, password }) => `${REALM}:${hash("md5", `${username}:${REALM}:${password}`, "hex")}`,
    ),
  };
}

describeWith(["apache2"], "Apache's own modules", () => {
  let [folder, origin, apache] = ["", "", null];

  beforeAll(async () => {
    const port = await freePort();
    folder = mkdtempSync(join(tmpdir(), "postern-digest-"));
    origin = `http://127.0.0.1:${port}`;
    chmodSync(folder, 0o755);
    const files = { "apache.conf": configuration(folder, port), page: "inside", ...userFiles() };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    apache = spawn(toolPath("apache2"), ["-X", "-d", folder, "-f", "apache.conf"], { stdio: "inherit" });
    await vi.waitFor(() => send(origin), { timeout: 30_000 });
  });

  afterAll(async () => {
    if (apache?.exitCode === null && apache.kill()) await once(apache, "exit");
    rmSync(folder, { recursive: true, force: true });
  });

  test.each(["basic", "digest"])("take our %s login, and refuse a wrong password", async (scheme) => {
    const url = `${origin}/${scheme}/a%20b?c=1,2`;
    for (const account of ACCOUNTS) {
      expect(await logIn(scheme, url, account)).toMatchObject({ statuses: [401, 200], text: "inside" });
    }
    expect((await logIn(scheme, url, { method: "POST", request: { method: "POST" } })).status).toBe(200);
    const refusal = await logIn(scheme, url, { password: "wrong" });
    expect([refusal.statuses, isStaleDigest(refusal.demand.challenges)]).toEqual([[401, 401], false]);
  });

  test("call an old nonce stale, which we tell from a wrong password", async () => {
    const url = `${origin}/brief/`;
    const headers = { authorization: (await logIn("digest", url)).leg.authorization };
    const isStale = async () => isStaleDigest((await send(url, { headers })).demand.challenges);
    await expect.poll(isStale, { timeout: 10_000 }).toBe(true);
  });
});
