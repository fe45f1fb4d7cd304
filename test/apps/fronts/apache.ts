import { join } from "node:path";
import { GSS_ACCOUNTS, GSS_USER_FILE, gssEnvironment } from "../../support/ntlm-servers-accounts.ts";
import { APACHE_MODULES, REQUIRE_NTLM } from "../../support/ntlm-servers-apache.ts";
import { apacheLog } from "../../support/ntlm-servers-logs.ts";
import { freePorts } from "../../support/server-group.ts";
import { toolPath } from "../../support/tool-paths.ts";
import type { Front } from "../cell.ts";
import { run, temporaryFolder } from "../servers.ts";

const MODULES = "mpm_prefork authn_core authz_core authz_user auth_gssapi headers proxy proxy_http".split(
  " ",
);

const SESSION = `GssapiUseSessions On
  Session On
  SessionCookieName gssapi_session path=/;httponly`;

/** Apache with gss-ntlmssp, which refuses Chromium's own NTLM. Connections stay logged in. */
export const apache = apacheWith([], "");

/** The same with the session cookie that docs/coverage.md recommends. */
export const apacheSession = apacheWith(["session", "session_cookie"], SESSION);

function apacheWith(modules: string[], settings: string): Front {
  return {
    needs: [
      "apache2",
      "setpriv",
      `${APACHE_MODULES}/mod_auth_gssapi.so`,
      "/etc/gss/mech.d/mech.ntlmssp.conf",
    ],
    async start(cell, port) {
      const { http } = await freePorts(["http"]);
      const folder = temporaryFolder(cell);
      await run(cell, folder, {
        files: { "apache.conf": config(folder, http, port, modules, settings), users: GSS_USER_FILE },
        env: gssEnvironment(join(folder, "users")),
        // NO_DETACH, not FOREGROUND: Apache signals its whole process group when it stops.
        command: [toolPath("apache2"), "-f", join(folder, "apache.conf"), "-DNO_DETACH"],
        ready: /resuming normal operations/,
      });
      const { failures } = apacheLog(folder);
      return { origin: `http://${cell.host}:${http}`, account: GSS_ACCOUNTS.alice, failures };
    },
  };
}

function config(folder: string, port: number, target: number, modules: string[], settings: string): string {
  return `${[...MODULES, ...modules].map((name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`).join("\n")}
ServerRoot ${folder}
ServerName intranet.test
DefaultRuntimeDir .
PidFile apache.pid
Listen 127.0.0.1:${port}
StartServers 12
MinSpareServers 6
MaxSpareServers 20
KeepAliveTimeout 30
ErrorLog output.log
CustomLog apache-access.log "%{remote}p %>s %m %U%q %u %{Authorization}i"
ProxyPreserveHost On
ProxyPass / http://127.0.0.1:${target}/ upgrade=websocket nocanon
<Location />
${REQUIRE_NTLM}
  ${settings}
  RequestHeader set X-Remote-User expr=%{REMOTE_USER}
</Location>
`;
}
