import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { freePorts } from "../../support/server-group.ts";
import { toolPath } from "../../support/tool-paths.ts";
import type { Front } from "../cell.ts";
import { run, temporaryFolder } from "../servers.ts";
import { startSrdProxy } from "./guarded-proxy.ts";

/** SRD with a session cookie, behind an nginx that ends TLS and HTTP/2. */
export const nginx: Front = {
  needs: ["nginx", "setpriv"],
  async start(cell, port) {
    const { cert, key } = cell.certificates;
    const proxy = await startSrdProxy(cell, port, { certificate: cert, session: { secure: true } });
    const { https } = await freePorts(["https"]);
    const folder = temporaryFolder(cell);
    await run(cell, folder, {
      files: { "nginx.conf": config(https, proxy.port), "server.pem": cert, "server.key": key },
      command: [toolPath("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"],
      ready: /start worker process \d/,
    });
    return {
      ...proxy,
      origin: `https://${cell.host}:${https}`,
      check: () => expect(readFileSync(join(folder, "access.log"), "utf8")).toContain("HTTP/2.0 200"),
    };
  },
};

function config(port: number, target: number): string {
  const buffers = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  return `daemon off;
pid nginx.pid;
error_log stderr notice;
events {}
http {
  ${buffers.map((name) => `${name}_temp_path ${name};`).join("\n  ")}
  log_format protocol "$server_protocol $status";
  access_log access.log protocol;
  map $http_upgrade $connection_upgrade { default upgrade; "" close; }
  server {
    listen 127.0.0.1:${port} ssl http2;
    ssl_certificate server.pem;
    ssl_certificate_key server.key;
    location / {
      proxy_pass http://127.0.0.1:${target};
      proxy_http_version 1.1;
      proxy_set_header Host $http_host;
      proxy_set_header Upgrade $http_upgrade;
      proxy_set_header Connection $connection_upgrade;
      proxy_set_header X-Forwarded-For $remote_addr;
      proxy_set_header X-Forwarded-Proto https;
    }
  }
}
`;
}
