import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { type Certificates, createCertificates } from "./certificates.ts";
import { GSS_ACCOUNTS, GSS_USER_FILE, gssEnvironment, SAMBA_ACCOUNT } from "./ntlm-servers-accounts.ts";
import { APACHE_MODULES, apacheConfig } from "./ntlm-servers-apache.ts";
import { apacheLog, squidLog } from "./ntlm-servers-logs.ts";
import { squidFiles } from "./ntlm-servers-squid.ts";
import { freePort } from "./postgres.ts";
import { toolPath } from "./tool-paths.ts";

/** For `describeWith`. */
export const NTLM_SERVER_NEEDS = [
  "apache2",
  "squid",
  "ntlm_auth",
  "openssl",
  "setpriv",
  `${APACHE_MODULES}/mod_auth_gssapi.so`,
  "/etc/gss/mech.d/mech.ntlmssp.conf",
];

const HOST = "intranet.test";
const START_TIMEOUT_MS = 50_000;
const LOGS = ["apache-access.log", "apache-error.log", "squid-access.log", "squid-error.log", "samba.log"];

export interface NtlmServersOptions {
  /** Apache's certificate. Default: a new one for `intranet.test` and `*.intranet.test`. */
  certificates?: Certificates;
  /** Lets Apache take NTLMv1. Squid always does. */
  ntlmV1?: boolean;
}

export type NtlmServers = Awaited<ReturnType<typeof startNtlmServers>>;

/**
 * Starts two NTLM verifiers that we did not write, on free loopback ports: Apache with gss-ntlmssp, and Squid
 * with Samba's ntlm_auth. Apache has /ntlm/, /negotiate/, /both/ and /open/, each with a page, its subresources
 * and `whoami`. Both check the password and the MIC; neither checks channel binding.
 */
export async function startNtlmServers(options: NtlmServersOptions = {}) {
  const certificates = options.certificates ?? createCertificates([HOST, `*.${HOST}`]);
  const ports = await freePorts();
  const folder = fs.mkdtempSync(join(tmpdir(), "postern-ntlm-"));
  writeFiles(folder, {
    ...Object.fromEntries(LOGS.map((name) => [name, ""])),
    ...squidFiles(folder, ports),
    "apache.conf": apacheConfig(folder, ports),
    "server.pem": certificates.cert,
    "server.key": certificates.key,
    users: GSS_USER_FILE,
  });

  const children: ChildProcess[] = [];
  const start = (name: string, command: string[], ready: RegExp) => {
    const log = join(folder, `${name}-error.log`);
    const child = spawnUnprivileged(command, log, gssEnvironment(join(folder, "users"), options.ntlmV1));
    children.push(child);
    return untilLogged(child, log, ready);
  };
  const stop = async () => {
    await Promise.all(children.filter(isRunning).map((child) => child.kill() && once(child, "exit")));
    fs.rmSync(folder, { recursive: true, force: true });
    if (!options.certificates) certificates.remove();
  };
  // NO_DETACH, not FOREGROUND: Apache signals its whole process group when it stops.
  const apache = [toolPath("apache2"), "-f", join(folder, "apache.conf"), "-DNO_DETACH"];
  const squid = [toolPath("squid"), "-N", "-n", `ntlm${ports.proxy}`, "-f", join(folder, "squid.conf")];
  try {
    await Promise.all([
      start("apache", apache, /resuming normal operations/),
      start("squid", squid, /Accepting reverse-proxy HTTP Socket connections/),
    ]);
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    certificates,
    apache: {
      http: `http://${HOST}:${ports.http}`,
      https: `https://${HOST}:${ports.https}`,
      accounts: GSS_ACCOUNTS,
      ...apacheLog(folder),
    },
    /** Squid as a site that answers 401. Its `whoami` names no user. */
    samba: {
      url: `http://${HOST}:${ports.samba}/open/`,
      account: SAMBA_ACCOUNT,
      ...squidLog(folder, ports.samba, true),
    },
    /** Squid as a proxy that answers 407, plain and CONNECT, to any loopback port under any `*.test` name. */
    proxy: {
      url: `http://127.0.0.1:${ports.proxy}`,
      host: "127.0.0.1",
      port: ports.proxy,
      account: SAMBA_ACCOUNT,
      ...squidLog(folder, ports.proxy, false),
    },
    stop,
  };
}

async function freePorts() {
  const found = new Set<number>();
  while (found.size < 4) found.add(await freePort());
  const [http = 0, https = 0, proxy = 0, samba = 0] = found;
  return { http, https, proxy, samba };
}

function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files))
    fs.writeFileSync(join(folder, name), text, { mode: 0o700 });
  fs.cpSync(new URL("ntlm-servers-site", import.meta.url), join(folder, "www"), { recursive: true });
  fs.chmodSync(join(folder, "www", "whoami"), 0o700);
  if (process.getuid?.() === 0) execFileSync("chown", ["-R", "nobody:nogroup", folder]);
}

/** The server ends with this process, even if that is killed outright. */
function spawnUnprivileged(command: string[], log: string, env: Record<string, string>): ChildProcess {
  const user = process.getuid?.() === 0 ? ["--reuid", "nobody", "--regid", "nogroup", "--clear-groups"] : [];
  const output = fs.openSync(log, "a");
  const child = spawn(toolPath("setpriv"), ["--pdeathsig", "TERM", ...user, ...command], {
    cwd: "/",
    env: { PATH: process.env.PATH, ...env },
    stdio: ["ignore", output, output],
  });
  fs.closeSync(output);
  return child;
}

async function untilLogged(child: ChildProcess, log: string, ready: RegExp): Promise<void> {
  for (const deadline = Date.now() + START_TIMEOUT_MS; ; await delay(25)) {
    const text = fs.readFileSync(log, "utf8");
    if (ready.test(text)) return;
    if (!isRunning(child) || Date.now() > deadline) throw new Error(`An NTLM server did not start:\n${text}`);
  }
}

function isRunning(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null;
}
