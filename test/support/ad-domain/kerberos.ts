import { join } from "node:path";
import { PYTHON } from "../gssapi-peer.ts";
import type { Server } from "../server-group.ts";
import { KDC_ADDRESS, type Ports, REALM, ZONE } from "./names.ts";

/** The files, by name, that lead MIT Kerberos and the KDC proxy to the controller without DNS. */
export function kerberosFiles(ports: Ports) {
  return {
    "krb5.conf": `[libdefaults]
default_realm = ${REALM}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
rdns = false
udp_preference_limit = 1
[realms]
${REALM} = {
  kdc = ${KDC_ADDRESS}:${ports.kdc}
  kpasswd_server = ${KDC_ADDRESS}:${ports.kpasswd}
}
[domain_realm]
.${ZONE} = ${REALM}
`,
    "kdcproxy.conf": `[global]
use_dns = false
[${REALM}]
kerberos = kerberos+tcp://${KDC_ADDRESS}:${ports.kdc}
kpasswd = kpasswd+tcp://${KDC_ADDRESS}:${ports.kpasswd}
`,
  };
}

/** What the servers need in their environment, given the folder with `kerberosFiles`. */
export function kerberosEnvironment(folder: string, keytab: string): Record<string, string> {
  return {
    KRB5_CONFIG: join(folder, "krb5.conf"),
    KRB5_KTNAME: keytab,
    KRB5RCACHEDIR: folder,
    KDCPROXY_CONFIG: join(folder, "kdcproxy.conf"),
  };
}

/** python3-kdcproxy, which speaks MS-KKDCP, over plain HTTP. */
export function kdcProxyServer(folder: string, port: number): Server {
  const program = `import kdcproxy, socketserver, wsgiref.simple_server as wsgi
class Server(socketserver.ThreadingMixIn, wsgi.WSGIServer): pass
server = wsgi.make_server("127.0.0.1", ${port}, kdcproxy.application, Server)
print("Listening", flush=True)
server.serve_forever()`;
  return { command: [PYTHON, "-c", program], log: join(folder, "kdcproxy-error.log"), ready: /^Listening$/m };
}
