import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findExecutable } from "../server/demo/executables.ts";

/** A Debian package that is not installed. */
export interface Missing {
  name: string;
  /** What cannot run without it. */
  neededFor: string;
  /** The system services that it brings. */
  services?: readonly string[];
}

const SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin";
const SERVICE_STARTERS = ["invoke-rc.d", "deb-systemd-invoke"];

/**
 * Installs `missing` when run as root with apt, saying so first. No service starts, now or at the next boot.
 * Elsewhere, or if apt fails, prints the command and what is lost without it.
 */
export function installDebianPackages(missing: readonly Missing[]): void {
  if (missing.length === 0) return;
  const install = ["install", "-y", "--no-install-recommends", ...missing.map(({ name }) => name)];
  const command = `apt-get ${install.join(" ")}`;
  if (process.getuid?.() === 0 && findExecutable(["apt-get"])) {
    console.error(`Installing Debian packages, which can take minutes. Their services stay off: ${command}`);
    run("apt-get", ["-qq", "update"]);
    const installed = installWithoutStarting(install);
    for (const service of missing.flatMap(({ services = [] }) => services))
      run("update-rc.d", [service, "disable"]);
    if (installed) return;
  }
  console.error(`Some programs are missing. On Debian, install them with:\n  sudo ${command}`);
  console.error("Until then these are skipped:");
  for (const { name, neededFor } of missing) console.error(`  ${neededFor} (${name})`);
}

/** Unlike a policy-rc.d, stand-ins on dpkg's own PATH leave nothing behind if the install is cut off. */
function installWithoutStarting(install: string[]): boolean {
  const folder = mkdtempSync(join(tmpdir(), "postern-apt-"));
  try {
    for (const name of SERVICE_STARTERS) writeFileSync(join(folder, name), "#!/bin/sh\n", { mode: 0o755 });
    const options = [`DPkg::Path=${folder}:${SYSTEM_PATH}`, "DPkg::Lock::Timeout=300"];
    return run("apt-get", ["-qq", ...options.flatMap((option) => ["-o", option]), ...install]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function run(command: string, args: string[]): boolean {
  const env = {
    ...process.env,
    PATH: `${process.env.PATH}:${SYSTEM_PATH}`,
    DEBIAN_FRONTEND: "noninteractive",
  };
  const { status, stdout, stderr } = spawnSync(command, args, { env, encoding: "utf8", maxBuffer: Infinity });
  if (status !== 0) console.error(`${command} failed.\n${stdout ?? ""}${stderr ?? ""}`.trim());
  return status === 0;
}
