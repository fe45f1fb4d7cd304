import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Certificates, createCertificates } from "./certificates.ts";
import { GSS_ACCOUNTS, GSS_USER_FILE, gssEnvironment, SAMBA_ACCOUNT } from "./ntlm-servers-accounts.ts";
import { APACHE_MODULES, apacheConfig } from "./ntlm-servers-apache.ts";
import { apacheLog, squidLog } from "./ntlm-servers-logs.ts";
import { squidFiles } from "./ntlm-servers-squid.ts";
import { freePorts, serverGroup } from "./server-group.ts";
import { startWebServers, writeWebFiles } from "./web-servers.ts";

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
  const ports = await freePorts(["http", "https", "proxy", "samba"]);
  const folder = fs.mkdtempSync(join(tmpdir(), "postern-ntlm-"));
  writeWebFiles(folder, certificates, {
    ...squidFiles(folder, ports),
    "apache.conf": apacheConfig(folder, ports),
    "samba.log": "",
    users: GSS_USER_FILE,
  });

  const servers = serverGroup(gssEnvironment(join(folder, "users"), options.ntlmV1));
  const stop = async () => {
    await servers.stop();
    fs.rmSync(folder, { recursive: true, force: true });
    if (!options.certificates) certificates.remove();
  };
  try {
    await startWebServers(servers, folder, `ntlm${ports.proxy}`);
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
