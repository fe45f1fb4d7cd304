import { spawnSync } from "node:child_process";
import { findExecutable } from "../server/demo/executables.ts";

/** A Debian package that is not installed, and what cannot run without it. */
export interface Missing {
  name: string;
  neededFor: string;
}

/** Installs `missing` when run as root with apt, saying so first. Elsewhere, prints the command and the loss. */
export function installDebianPackages(missing: readonly Missing[]): void {
  if (missing.length === 0) return;
  const install = ["install", "-y", "--no-install-recommends", ...missing.map(({ name }) => name)];
  const command = `apt-get ${install.join(" ")}`;
  if (process.getuid?.() === 0 && findExecutable(["apt-get"])) {
    console.error(`Installing Debian packages: ${command}`);
    aptGet(["update"]);
    if (aptGet(install)) return;
  }
  console.error(
    `Some programs are missing. On Debian, install them with:\n  sudo ${command}\nUntil then these are skipped:`,
  );
  for (const { name, neededFor } of missing) console.error(`  ${neededFor} (${name})`);
}

function aptGet(args: string[]): boolean {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  return spawnSync("apt-get", ["-qq", ...args], { env, stdio: ["ignore", 2, 2] }).status === 0;
}
