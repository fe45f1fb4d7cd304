import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { findExecutable } from "../../server/demo/executables.ts";

const POSTGRES = "/usr/lib/postgresql";

/** For `describeWith`: the need to run as root. */
export const ROOT = "root";

/** The path of a command (on PATH, in sbin or among PostgreSQL's) or of an absolute file, if it is there. */
export function findTool(name: string): string | null {
  const versions = existsSync(POSTGRES) ? readdirSync(POSTGRES) : [];
  return findExecutable(
    [name],
    ["/usr/sbin", "/sbin", ...versions.map((version) => join(POSTGRES, version, "bin"))],
  );
}

/** As `findTool`, but throws if it is absent. Unlike tools.ts, this file also loads outside Vitest. */
export function toolPath(name: string): string {
  const path = findTool(name);
  if (!path) throw new Error(`${name} is not installed`);
  return path;
}
