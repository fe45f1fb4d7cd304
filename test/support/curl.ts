import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs curl with no settings file and no proxy, and returns what it printed. */
export async function curl(...options: string[]): Promise<string> {
  return (await promisify(execFile)("curl", ["-q", "--silent", "--show-error", "--noproxy", "*", ...options]))
    .stdout;
}
