export const APACHE_MODULES = "/usr/lib/apache2/modules";
const LOADED =
  "mpm_prefork authn_core authz_core authz_user auth_gssapi alias cgi dir headers mime setenvif ssl";

/** The directives of a location that needs a login by gss-ntlmssp. */
export const REQUIRE_NTLM = `  AuthType GSSAPI
  AuthName Intranet
  GssapiAllowedMech ntlmssp
  GssapiConnectionBound On
  GssapiSignalPersistentAuth On
  Require valid-user`;

/** The configuration of an Apache that keeps all its files in `folder`. */
export function apacheConfig(folder: string, ports: { http: number; https: number }): string {
  return `${apacheBase(folder, ports, ["open", "ntlm", "negotiate", "both"])}
<LocationMatch ^/(ntlm|negotiate|both)/>
${REQUIRE_NTLM}
</LocationMatch>
${onlyScheme("NTLM")}
${onlyScheme("Negotiate")}
`;
}

/** Serves the same pages under each of `paths` and any host name, and asks for no login. */
export function apacheBase(
  folder: string,
  ports: { http: number; https: number },
  paths: string[],
  moreModules: string[] = [],
): string {
  const modules = [...LOADED.split(" "), ...moreModules].map(
    (name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`,
  );
  return `${modules.join("\n")}
ServerRoot ${folder}
ServerName intranet.test
DefaultRuntimeDir .
PidFile apache.pid
Listen 127.0.0.1:${ports.http}
Listen 127.0.0.1:${ports.https}
StartServers 10
MinSpareServers 10
MaxSpareServers 20
MaxRequestWorkers 100
KeepAliveTimeout 30
MaxKeepAliveRequests 0
ErrorLog apache-error.log
CustomLog apache-access.log "%{remote}p %>s %m %U%q %u %{Authorization}i"
TypesConfig /dev/null
AddType text/html .html
AddType text/css .css
AddType text/javascript .js
AddType image/svg+xml .svg
Header always set Cache-Control no-store
DocumentRoot ${folder}/www
AliasMatch ^/(?:${paths.join("|")})/(.*) ${folder}/www/$1
<Files whoami>
  SetHandler cgi-script
  Options +ExecCGI
</Files>
<VirtualHost 127.0.0.1:${ports.https}>
  SSLEngine on
  SSLCertificateFile server.pem
  SSLCertificateKeyFile server.key
</VirtualHost>`;
}

/** The module offers both schemes or none, so the offer is made here. */
export function onlyScheme(scheme: string): string {
  return `<Location /${scheme.toLowerCase()}/>
  SetEnvIf Request_URI ^ gssapi-no-negotiate
  Header always set WWW-Authenticate ${scheme} "expr=%{REQUEST_STATUS} == 401 && -z resp('WWW-Authenticate')"
  <If "-n req('Authorization') && req('Authorization') !~ /^${scheme} /i">
    Require all denied
  </If>
</Location>`;
}
