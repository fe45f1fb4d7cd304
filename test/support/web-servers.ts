import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Certificates } from "./certificates.ts";
import type { ServerGroup } from "./server-group.ts";
import { toolPath } from "./tool-paths.ts";

const LOGS = ["apache-access.log", "apache-error.log", "squid-access.log", "squid-error.log"];

/** Fills `folder` for Apache and Squid, and hands it to their user. `files` has apache.conf and squid.conf. */
export function writeWebFiles(
  folder: string,
  certificates: Certificates,
  files: Record<string, string>,
): void {
  cpSync(new URL("ntlm-servers-site", import.meta.url), join(folder, "www"), { recursive: true });
  chmodSync(join(folder, "www", "whoami"), 0o700);
  const all = {
    ...Object.fromEntries(LOGS.map((name) => [name, ""])),
    "server.pem": certificates.cert,
    "server.key": certificates.key,
    ...files,
  };
  for (const [name, text] of Object.entries(all)) writeFileSync(join(folder, name), text, { mode: 0o700 });
  if (process.getuid?.() === 0) execFileSync("chown", ["-R", "nobody:nogroup", folder]);
}

/** Starts the Apache and the Squid of `folder`. No other running Squid may have the name `squidName`. */
export async function startWebServers(
  servers: ServerGroup,
  folder: string,
  squidName: string,
): Promise<void> {
  await Promise.all([
    servers.start({
      // NO_DETACH, not FOREGROUND: Apache signals its whole process group when it stops.
      command: [toolPath("apache2"), "-f", join(folder, "apache.conf"), "-DNO_DETACH"],
      log: join(folder, "apache-error.log"),
      ready: /resuming normal operations/,
    }),
    servers.start({
      command: [toolPath("squid"), "-N", "-n", squidName, "-f", join(folder, "squid.conf")],
      log: join(folder, "squid-error.log"),
      ready: /Accepting reverse-proxy HTTP Socket connections/,
    }),
  ]);
}
