import { splitUsername } from "../../lib/ntlm/text.ts";
import { SAMBA_ACCOUNT } from "./ntlm-servers-accounts.ts";
import { toolPath } from "./tool-paths.ts";

/** The files, by name, of a Squid that is both an NTLM proxy and an NTLM site in front of Apache's /open/. */
export function squidFiles(folder: string, ports: { http: number; proxy: number; samba: number }) {
  return {
    "squid.conf": squidConfig(folder, ports),
    "smb.conf": "[global]\nworkgroup = CORP\nnetbios name = PROXY\n",
    "samba-helper": sambaHelper(folder),
    ...SQUID_BASE_FILES,
  };
}

function squidConfig(folder: string, ports: { http: number; proxy: number; samba: number }): string {
  return `http_port 127.0.0.1:${ports.proxy} name=proxy
http_port 127.0.0.1:${ports.samba} accel no-vhost defaultsite=127.0.0.1 vport=${ports.http} name=site
acl site myportname site
${squidBase(folder, ports.http)}
auth_param ntlm program ${folder}/samba-helper
auth_param ntlm key_extras "%>lp"
auth_param ntlm children 32 startup=1 idle=1
# With --password the helper checks only the password, so the name is checked here.
acl known_user proxy_auth -i ${SAMBA_ACCOUNT.username}
http_access deny !known_user
http_access allow all
`;
}

/**
 * A Squid that reaches only loopback, and sends what matches the ACL `site` to Apache. It needs
 * `SQUID_BASE_FILES` in `folder`.
 */
export function squidBase(folder: string, apachePort: number): string {
  return `cache_peer 127.0.0.1 parent ${apachePort} 0 no-query no-digest no-netdb-exchange originserver name=apache
cache_peer_access apache allow site
cache_peer_access apache deny all
visible_hostname localhost
pid_filename none
coredump_dir ${folder}
cache_log ${folder}/squid-error.log
logformat brief %>lp %>p %>Hs %rm %>ru %un
access_log stdio:${folder}/squid-access.log brief
cache deny all
cache_mem 0
# Apache ends spare processes, and a request on a connection to one would get a 502.
server_persistent_connections off
max_filedescriptors 1024
shutdown_lifetime 0 seconds
pinger_enable off
icp_port 0
htcp_port 0
snmp_port 0
netdb_filename none
# Every permitted name is rewritten to an address and the rules do no look-ups: no DNS query is made.
hosts_file ${folder}/hosts
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
udp_outgoing_address 127.0.0.1
url_rewrite_program ${folder}/to-loopback
url_rewrite_children 4 startup=1 idle=1
url_rewrite_host_header off
acl our_hosts dstdomain -n 127.0.0.1 localhost .test
http_access deny !our_hosts`;
}

/** Runs ntlm_auth and logs each of its verdicts, with the port that asked, before Squid hears it. */
function sambaHelper(folder: string): string {
  const { domain, user } = splitUsername(SAMBA_ACCOUNT.username);
  return `#!/bin/bash
coproc ${toolPath("ntlm_auth")} --configfile=${folder}/smb.conf --helper-protocol=squid-2.5-ntlmssp \\
  --domain=${domain} --username=${user} --password=${SAMBA_ACCOUNT.password}
while read -r verb token port; do
  echo "$verb $token" >&"\${COPROC[1]}"
  read -r reply <&"\${COPROC[0]}" || exit
  [[ $verb != KK ]] || echo "$port $reply" >>${folder}/samba.log
  echo "$reply"
done
`;
}

/** Squid's hosts file has no wildcards, so this points every `*.test` name at loopback. */
const TO_LOOPBACK = `#!/bin/bash
while read -r url _; do
  if [[ $url =~ ^(http://)?[^/:]+\\.test([:/].*)$ ]]; then
    echo "OK rewrite-url=\\"\${BASH_REMATCH[1]}127.0.0.1\${BASH_REMATCH[2]}\\""
  else
    echo ERR
  fi
done
`;

export const SQUID_BASE_FILES = { hosts: "127.0.0.1 localhost\n", "to-loopback": TO_LOOPBACK };
