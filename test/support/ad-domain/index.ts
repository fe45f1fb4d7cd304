import { chmodSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Certificates, createCertificates } from "../certificates.ts";
import { PYTHON } from "../gssapi-peer.ts";
import { NTLM_SERVER_NEEDS } from "../ntlm-servers.ts";
import { freePorts, serverGroup } from "../server-group.ts";
import { ROOT } from "../tool-paths.ts";
import { startWebServers, writeWebFiles } from "../web-servers.ts";
import { apacheFiles } from "./apache.ts";
import { auditLog } from "./audit-log.ts";
import { provisionController } from "./controller.ts";
import { openDirectory } from "./directory.ts";
import { kdcProxyServer, kerberosEnvironment, kerberosFiles } from "./kerberos.ts";
import { DOMAIN, HOSTS, KDC_ADDRESS, PORT_NAMES, type Ports, REALM, ZONE } from "./names.ts";
import { squidFiles } from "./squid.ts";

/** For `describeWith`. Root is for Samba and for a mount namespace. */
export const AD_DOMAIN_NEEDS = [
  ROOT,
  ...NTLM_SERVER_NEEDS,
  "samba",
  "samba-tool",
  "winbindd",
  "wbinfo",
  "unshare",
  PYTHON,
  "/usr/share/samba/setup/provision.ldif",
  "/usr/lib/python3/dist-packages/kdcproxy",
];

export interface DomainOptions {
  /** For Apache and Squid. Default: a new one for `*.corp.test`. */
  certificates?: Certificates;
  /** With `false` the servers still offer NTLM, and the controller refuses it. */
  ntlm?: boolean;
}

export type Domain = Awaited<ReturnType<typeof startDomain>>;

/**
 * Starts a Samba Active Directory domain, CORP.TEST, in which three wrong passwords lock a user, and servers
 * that verify against it, on free loopback ports. It has no users until `addUser`. The servers answer under any
 * host name. Each of Apache's paths has `whoami`, `gallery.html` (30 images) and `poll.html`:
 *
 * - /kerberos/: Negotiate, Kerberos only; every request needs a token
 * - /session/: the same, but a login sets a cookie
 * - /connection/: the same, but a login holds for its connection
 * - /iakerb/: Negotiate, Kerberos or IAKerb
 * - /negotiate/: Negotiate, Kerberos or NTLM
 * - /both/: Negotiate and NTLM
 * - /ntlm/: NTLM
 * - /open/: no login
 */
export async function startDomain(options: DomainOptions = {}) {
  const certificates = options.certificates ?? createCertificates([`*.${ZONE}`]);
  const folder = mkdtempSync(join(tmpdir(), "postern-domain-"));
  const [web, keytab] = [join(folder, "web"), join(folder, "web", "http.keytab")];
  chmodSync(folder, 0o711);
  mkdirSync(web, { mode: 0o700 });

  const running: (() => Promise<void>)[] = [];
  const stop = async () => {
    await Promise.all(running.map((end) => end()));
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    if (!options.certificates) certificates.remove();
  };
  try {
    const controller = await provisionController(join(folder, "controller"), options.ntlm ?? true);
    const directory = openDirectory(controller.config);
    running.push(directory.close);
    await directory.setUp(keytab);

    // Only now, so that no other test takes a port during the seconds of provisioning.
    const ports = await freePorts(PORT_NAMES);
    writeWebFiles(web, certificates, {
      ...apacheFiles(web, ports),
      ...squidFiles(web, ports, keytab),
      ...kerberosFiles(ports),
    });
    const env = { ...kerberosEnvironment(web, keytab), LC_ALL: "C.UTF-8", LM_COMPAT_LEVEL: "5" };
    const servers = serverGroup(env, controller.wrapper);
    running.push(servers.stop);
    await Promise.all([
      servers.start(controller.server(ports)),
      servers.start(kdcProxyServer(web, ports.kdcProxy)),
    ]);
    await startWebServers(servers, web, `domain${ports.ntlmProxy}`);

    return {
      realm: REALM,
      domain: DOMAIN,
      hosts: HOSTS,
      certificates,
      ports,
      ...urlsOf(ports),
      krb5Config: join(web, "krb5.conf"),
      logs: {
        logons: controller.auditLog,
        apacheAccess: join(web, "apache-access.log"),
        apacheError: join(web, "apache-error.log"),
        squidAccess: join(web, "squid-access.log"),
      },
      ...directory.accounts,
      ...auditLog(controller.auditLog),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

function urlsOf(ports: Ports) {
  return {
    /** Apache, with no path. */
    http: `http://web.${ZONE}:${ports.http}`,
    https: `https://web.${ZONE}:${ports.https}`,
    /**
     * Squid as a proxy that offers NTLM, plain and CONNECT, to any loopback port under any `*.test` name. For a
     * host whose name starts with `ads` it answers 407 even to the right password.
     */
    ntlmProxy: `http://proxy.${ZONE}:${ports.ntlmProxy}`,
    /** As `ntlmProxy`, with Negotiate and NTLM. */
    bothProxy: `http://proxy.${ZONE}:${ports.bothProxy}`,
    /** Squid as a site that offers NTLM. */
    ntlmSite: `http://intranet.${ZONE}:${ports.ntlmSite}/open/`,
    /** As `ntlmSite`, with Negotiate and NTLM, as IIS offers. */
    bothSite: `http://intranet.${ZONE}:${ports.bothSite}/open/`,
    /** As `bothSite`, over https. */
    tlsSite: `https://intranet.${ZONE}:${ports.tlsSite}/open/`,
    kdc: `${KDC_ADDRESS}:${ports.kdc}`,
    kdcProxy: `https://web.${ZONE}:${ports.https}/KdcProxy`,
  };
}
