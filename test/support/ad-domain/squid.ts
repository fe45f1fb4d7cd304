import { SQUID_BASE_FILES, squidBase } from "../ntlm-servers-squid.ts";
import { toolPath } from "../tool-paths.ts";
import { DOMAIN, type Ports, REALM } from "./names.ts";

/** The files, by name, of a Squid that verifies against the domain: two proxies and three sites. */
export function squidFiles(folder: string, ports: Ports, keytab: string) {
  return {
    ...SQUID_BASE_FILES,
    "squid.conf": squidConfig(folder, ports),
    "member.conf": memberConfig(folder, keytab),
  };
}

function squidConfig(folder: string, ports: Ports): string {
  const helper = `${toolPath("ntlm_auth")} --configfile=${folder}/member.conf --helper-protocol`;
  const site = `accel no-vhost defaultsite=127.0.0.1 vport=${ports.http}`;
  const tls = `tls-cert=${folder}/server.pem tls-key=${folder}/server.key`;
  return `http_port 127.0.0.1:${ports.ntlmProxy} name=ntlm-proxy
http_port 127.0.0.1:${ports.bothProxy} name=both-proxy
http_port 127.0.0.1:${ports.ntlmSite} ${site} name=ntlm-site
http_port 127.0.0.1:${ports.bothSite} ${site} name=both-site
https_port 127.0.0.1:${ports.tlsSite} ${site} name=tls-site ${tls}
acl site myportname ntlm-site both-site tls-site
acl ntlm_only myportname ntlm-proxy ntlm-site
${squidBase(folder, ports.http)}
# A reused connection to Apache may just have closed, which Squid answers with a 502.
server_persistent_connections off
auth_param negotiate program ${helper}=gss-spnego
auth_param negotiate children 40 startup=1 idle=1
auth_param ntlm program ${helper}=squid-2.5-ntlmssp
auth_param ntlm children 40 startup=1 idle=1
auth_schemes ntlm ntlm_only
request_header_access X-Squid-User deny all
request_header_add X-Squid-User "%un" site
acl logged_in proxy_auth REQUIRED
acl ads dstdom_regex -n -i ^ads
http_access deny !logged_in
# A deny rule that ends in an authentication ACL answers 407, not 403.
http_access deny ads logged_in
http_access allow all
`;
}

function memberConfig(folder: string, keytab: string): string {
  return `[global]
security = ads
realm = ${REALM}
workgroup = ${DOMAIN}
netbios name = PROXY
kerberos method = dedicated keytab
dedicated keytab file = ${keytab}
private dir = ${folder}
lock directory = ${folder}
state directory = ${folder}
cache directory = ${folder}
`;
}
