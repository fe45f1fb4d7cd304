import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createCertificates } from "../../support/certificates.ts";
import { freePort } from "../../support/postgres.ts";
import { toolPath } from "../../support/tool-paths.ts";
import { describeWith } from "../../support/tools.ts";
import { scratchFolder } from "./databases.ts";
import { ADA, logIn, signUp, textOf, via } from "./devices.ts";
import { serve } from "./running.ts";

const MODULES = ["mpm_event", "authz_core", "ssl", "headers", "proxy", "proxy_http"];
const CLIENT = "127.0.0.2";

/** Runs Apache with the guide's own lines in front of `upstream`, until the test ends. */
async function startProxy(upstream) {
  const guide = readFileSync(new URL("../../../docs/self-hosting.md", import.meta.url), "utf8");
  const { ca, certFile, keyFile, remove } = createCertificates();
  onTestFinished(remove);
  const folder = scratchFolder();
  const port = await freePort();
  const configuration = [
    ...MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
    `ServerName localhost\nListen 127.0.0.1:${port}\nPidFile pid\nErrorLog log\nDefaultRuntimeDir .`,
    `SSLEngine on\nSSLCertificateFile ${certFile}\nSSLCertificateKeyFile ${keyFile}`,
    process.getuid() === 0 ? "User nobody\nGroup nogroup" : "",
    /```apache\n([^`]*)```/.exec(guide)[1].replace("127.0.0.1:7118", new URL(upstream).host),
  ];
  writeFileSync(join(folder, "conf"), configuration.join("\n"));
  const apache = spawn(toolPath("apache2"), ["-X", "-d", folder, "-f", "conf"], { stdio: "inherit" });
  const ended = once(apache, "exit");
  onTestFinished(() => apache.kill("SIGKILL") && ended);
  const statusOf = async (path) => {
    const [response] = await once(
      get({ host: "127.0.0.1", port, path, ca, localAddress: CLIENT }),
      "response",
    );
    return response.resume().statusCode;
  };
  await expect.poll(() => statusOf("/healthz"), { timeout: 20_000 }).toBe(200);
  return { url: `wss://127.0.0.1:${port}/`, ca, statusOf };
}

describeWith(["apache2", "openssl"], "behind Apache", () => {
  test("devices sync, and count as their own address whatever they claim", async () => {
    const server = await serve({ trustProxy: "127.0.0.1", metricsFrom: "127.0.0.1", signup: "open" });
    const { url, ca, statusOf } = await startProxy(server.url);
    const options = { ca, localAddress: CLIENT, ...via("192.0.2.1", "http") };
    const vault = "0123456789".repeat(50_000);
    await (await signUp(url, ADA, options)).upload({ selector: "vault", payload: Buffer.from(vault) });
    expect((await textOf(await logIn(url, ADA, options), "vault")) === vault).toBe(true);
    const logins = server.log.filter(({ msg }) => msg === "logged in");
    expect(logins.map(({ address }) => address)).toEqual([CLIENT, CLIENT]);
    expect(await statusOf("/metrics")).toBe(403);
  });
});
