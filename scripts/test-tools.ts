import { findBrowser } from "../server/demo/browser-paths.ts";
import { findTool } from "../test/support/tool-paths.ts";
import { installDebianPackages } from "./debian.ts";

const APACHE = "NTLM against Apache";
const SQUID = "NTLM against Squid and Samba";

/** Each package, a command or file that shows that it is there, and the tests that need it. */
const PACKAGES = [
  ["chromium", findBrowser("chromium"), "every test in Chromium"],
  ["firefox-esr", findBrowser("firefox"), "every test in Firefox"],
  ["libnss3-tools", findTool("certutil"), "browser tests over https"],
  ["openssl", findTool("openssl"), "tests over TLS"],
  ["apache2", findTool("apache2"), APACHE],
  ["libapache2-mod-auth-gssapi", findTool("/usr/lib/apache2/modules/mod_auth_gssapi.so"), APACHE],
  ["gss-ntlmssp", findTool("/etc/gss/mech.d/mech.ntlmssp.conf"), APACHE],
  ["squid", findTool("squid"), SQUID],
  ["winbind", findTool("ntlm_auth"), SQUID],
  ["python3-gssapi", findTool("/usr/lib/python3/dist-packages/gssapi"), "NTLM channel binding and sealing"],
  ["gsasl", findTool("gsasl"), "DIGEST-MD5 against GNU SASL"],
  ["libxml2-utils", findTool("xmllint"), "SACRED messages against the schema"],
  ["postgresql", findTool("initdb"), "the sync server on PostgreSQL"],
  ["argon2", findTool("argon2"), "key derivation against the reference Argon2"],
  ["git", findTool("git"), "installing from a git URL"],
] as const;

installDebianPackages(
  PACKAGES.filter(([, found]) => !found).map(([name, , neededFor]) => ({ name, neededFor })),
);
