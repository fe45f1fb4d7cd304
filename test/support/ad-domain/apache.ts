import { apacheBase, onlyScheme } from "../ntlm-servers-apache.ts";
import type { Ports } from "./names.ts";

const GUARDED = ["kerberos", "session", "connection", "iakerb", "negotiate", "both", "ntlm"];
const MODULES = ["proxy", "proxy_http", "session", "session_cookie"];
const HEAD = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">';

/** The files, by name, of an Apache that verifies against the domain and fronts its KDC proxy. */
export function apacheFiles(folder: string, ports: Ports) {
  const images = Array.from({ length: 30 }, (_, index) => `<img src="logo.svg?${index + 1}">`);
  return {
    "apache.conf": apacheConfig(folder, ports),
    "www/gallery.html": `${HEAD}<h1>Gallery</h1>${images.join("")}`,
    "www/poll.html": `${HEAD}<h1>Polling</h1><script>
statuses = [];
setInterval(() => fetch("whoami").then((reply) => reply.status, () => 0).then((s) => statuses.push(s)), 1000);
</script>`,
  };
}

function apacheConfig(folder: string, ports: Ports): string {
  return `${apacheBase(folder, ports, ["open", ...GUARDED], MODULES)}
ProxyPass /KdcProxy http://127.0.0.1:${ports.kdcProxy}/
<LocationMatch ^/(${GUARDED.join("|")})/>
  AuthType GSSAPI
  AuthName Intranet
  Require valid-user
</LocationMatch>
<LocationMatch ^/(kerberos|session|connection)/>
  GssapiAllowedMech krb5
</LocationMatch>
<Location /session/>
  GssapiUseSessions On
  Session On
  SessionCookieName gssapi_session path=/session;httponly
</Location>
<Location /iakerb/>
  GssapiAllowedMech krb5
  GssapiAllowedMech iakerb
  GssapiConnectionBound On
</Location>
<LocationMatch ^/(negotiate|both)/>
  GssapiAllowedMech krb5
  GssapiAllowedMech ntlmssp
</LocationMatch>
<Location /ntlm/>
  GssapiAllowedMech ntlmssp
</Location>
<LocationMatch ^/(connection|negotiate|both|ntlm)/>
  GssapiConnectionBound On
  GssapiSignalPersistentAuth On
</LocationMatch>
${onlyScheme("NTLM")}
${onlyScheme("Negotiate")}
`;
}
