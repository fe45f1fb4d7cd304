import { findBrowser } from "../server/demo/browser-paths.ts";
import { findTool } from "../test/support/tool-paths.ts";
import { installDebianPackages } from "./debian.ts";

const APACHE = "NTLM against Apache";
const SQUID = "NTLM against Squid and Samba";
const DOMAIN = "logins in an Active Directory domain";
const DOKUWIKI = "DokuWiki behind a login";
const JUPYTER = "Jupyter behind a login";
const linux = process.platform === "linux";
const FONTS = "/usr/share/fonts/truetype";

/** Each package, a command or file that shows that it is there, the tests that need it, and its services. */
const PACKAGES = [
  ["chromium", findBrowser("chromium"), "every test in Chromium"],
  ["firefox-esr", findBrowser("firefox"), "every test in Firefox"],
  ["libnss3-tools", findTool("certutil"), "every browser test"],
  ["openssl", findTool("openssl"), "checks against OpenSSL"],
  ["apache2", findTool("apache2"), APACHE, "apache2"],
  ["libapache2-mod-auth-gssapi", findTool("/usr/lib/apache2/modules/mod_auth_gssapi.so"), APACHE],
  ["gss-ntlmssp", findTool("/etc/gss/mech.d/mech.ntlmssp.conf"), APACHE],
  ["squid", findTool("squid"), SQUID, "squid"],
  ["winbind", findTool("ntlm_auth"), SQUID, "winbind"],
  ["samba", findTool("samba"), DOMAIN, "smbd", "nmbd", "samba-ad-dc"],
  ["samba-ad-dc", findTool("/usr/share/doc/samba-ad-dc/copyright"), DOMAIN],
  ["samba-ad-provision", findTool("/usr/share/samba/setup/provision.ldif"), DOMAIN],
  ["python3-kdcproxy", findTool("/usr/lib/python3/dist-packages/kdcproxy"), DOMAIN],
  ["python3-gssapi", findTool("/usr/lib/python3/dist-packages/gssapi"), "NTLM channel binding and sealing"],
  ["curl", findTool("curl"), "Digest and the NTLM middleware against curl"],
  ["gsasl", findTool("gsasl"), "DIGEST-MD5 against GNU SASL"],
  ["libxml2-utils", findTool("xmllint"), "SACRED messages against the schema"],
  ["postgresql", findTool("initdb"), "the sync server on PostgreSQL", "postgresql"],
  ["argon2", findTool("argon2"), "key derivation against the reference Argon2"],
  ["nginx", findTool("nginx"), "applications behind nginx", "nginx"],
  // Without php-cgi, apt would add PHP to the system's Apache for DokuWiki.
  ["php-cgi", findTool("php-cgi"), DOKUWIKI],
  ["php-cli", findTool("php"), DOKUWIKI],
  ["dokuwiki", findTool("/usr/share/dokuwiki/doku.php"), DOKUWIKI],
  ["jupyter-notebook", findTool("/usr/bin/jupyter-notebook"), JUPYTER],
  ["python3-ipykernel", findTool("/usr/lib/python3/dist-packages/ipykernel"), JUPYTER],
  [
    "fonts-dejavu-core",
    !linux || findTool(`${FONTS}/dejavu/DejaVuSans.ttf`),
    "symbols in screenshots, and the module page's font",
  ],
  [
    "fonts-liberation",
    !linux || findTool(`${FONTS}/liberation/LiberationSans-Regular.ttf`),
    "text in screenshots",
  ],
] as const;

installDebianPackages(
  PACKAGES.filter(([, found]) => !found).map(([name, , neededFor, ...services]) => ({
    name,
    neededFor,
    services,
  })),
);
