import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { endingWithUs, type Server } from "../server-group.ts";
import { toolPath } from "../tool-paths.ts";
import { DOMAIN, KDC_ADDRESS, type Ports, REALM, ZONE } from "./names.ts";

export type Controller = Awaited<ReturnType<typeof provisionController>>;

/** Makes the database of a new domain in `folder`. Nothing runs until `server` is started. */
export async function provisionController(folder: string, ntlm: boolean) {
  const [config, auditLog] = [join(folder, "smb.conf"), join(folder, "logons.log")];
  for (const name of ["state", "cache", "lock", "run/samba", "var"])
    mkdirSync(join(folder, name), { recursive: true });
  mkdirSync(join(folder, "private"), { mode: 0o700 });
  writeFileSync(config, sambaConfig(folder, auditLog, ntlm));
  writeFileSync(auditLog, "");

  const wrapper = inOwnNamespace(folder);
  const run = (tool: string, args: string[]) => {
    const [program = "", ...rest] = [...wrapper, ...endingWithUs([toolPath(tool), ...args], true)];
    return promisify(execFile)(program, rest, { env: { PATH: process.env.PATH, LC_ALL: "C.UTF-8" } });
  };
  await run("samba-tool", [
    ...["domain", "provision", "-s", config, "--realm", REALM, "--domain", DOMAIN, "--server-role", "dc"],
    ...["--dns-backend", "NONE", "--host-name", "dc", "--host-ip", KDC_ADDRESS, "--host-ip6", "::1"],
  ]);
  // Apache and Squid may check NTLM responses only through the socket in this folder.
  execFileSync("install", ["-d", "-m", "750", "-g", "nogroup", join(folder, "state", "winbindd_privileged")]);

  return {
    config,
    auditLog,
    /** Goes before each command that must find this controller's winbindd. */
    wrapper,
    server: (ports: Ports): Server => ({
      command: [
        ...[toolPath("samba"), "-s", config, "--foreground", "--model", "single"],
        ...[`--option=krb5 port=${ports.kdc}`, `--option=kpasswd port=${ports.kpasswd}`],
      ],
      log: join(folder, "samba.log"),
      ready: () => run("wbinfo", ["--ping"]).then(Boolean, () => false),
      privileged: true,
    }),
  };
}

/** libwbclient looks for winbindd in /run only, so each domain has its own, and none of the system's state. */
function inOwnNamespace(folder: string): string[] {
  const script = `mount --no-mtab --bind "$0/run" /run
for system in /var/lib/samba /var/log/samba /var/cache/samba; do
  if [ -d $system ]; then mount --no-mtab --bind "$0/var" $system; fi
done
exec "$@"`;
  return [toolPath("unshare"), "--mount", "--propagation", "private", "sh", "-ec", script, folder];
}

/** Only the KDC and winbindd run: no SMB, LDAP, RPC, DNS or NetBIOS. */
function sambaConfig(folder: string, auditLog: string, ntlm: boolean): string {
  return `[global]
server role = active directory domain controller
realm = ${REALM}
workgroup = ${DOMAIN}
netbios name = DC
server services = kdc, winbindd
interfaces = ${KDC_ADDRESS}/8
bind interfaces only = yes
disable netbios = yes
name resolve order = lmhosts
ntlm auth = ${ntlm ? "ntlmv2-only" : "disabled"}
old password allowed period = 0
private dir = ${folder}/private
binddns dir = ${folder}/bind-dns
state directory = ${folder}/state
cache directory = ${folder}/cache
lock directory = ${folder}/lock
log file = ${folder}/samba.log
log level = 1 auth_json_audit:3@${auditLog}
max log size = 0
[sysvol]
path = ${folder}/state/sysvol
[netlogon]
path = ${folder}/state/sysvol/${ZONE}/scripts
`;
}
