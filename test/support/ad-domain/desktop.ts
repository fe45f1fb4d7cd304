import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PYTHON } from "../gssapi-peer.ts";
import type { Domain } from "./index.ts";

/** What kinit does, with a library that the domain needs anyway. */
const KINIT = `import gssapi, os, sys
name = gssapi.Name("desktop", gssapi.NameType.user)
ticket = gssapi.raw.acquire_cred_with_password(name, sys.stdin.buffer.read(), usage="initiate", mechs=[gssapi.MechType.kerberos])
gssapi.raw.store_cred_into({"ccache": os.environ["KRB5CCNAME"]}, ticket.creds, usage="initiate", overwrite=True)`;

/** Adds the user "desktop" and gets a ticket. The launch options let either browser use it on corp.test. */
export async function signOnAtDesktop(domain: Domain, password: string) {
  await domain.addUser("desktop", password);
  const tickets = join(dirname(domain.krb5Config), "tickets");
  const env = { KRB5_CONFIG: domain.krb5Config, KRB5CCNAME: `FILE:${tickets}` };
  execFileSync(PYTHON, ["-c", KINIT], { env, input: password });
  return {
    firefox: { env, prefs: { "network.negotiate-auth.trusted-uris": ".corp.test" } },
    // Its network process saw the variables only without the zygote.
    chromium: { env, args: ["--auth-server-allowlist=*.corp.test", "--no-zygote"] },
  };
}

/**
 * Call it while Chromium is closed. On Linux it loads its Kerberos library only in a profile that has met a
 * Negotiate challenge, and it would take 127.0.0.1 for the hosts' canonical name.
 */
export function enableKerberosInChromium(profile: string): void {
  const state = {
    net: { received_http_auth_negotiate_headers: true },
    auth: { disable_negotiate_cname_lookup: true },
  };
  writeFileSync(join(profile, "Local State"), JSON.stringify(state));
}
