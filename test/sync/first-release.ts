import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll } from "vitest";
import { describeWith, reportMissing } from "../support/tools.ts";

/** The release that writes vault version 1. */
const COMMIT = "044ed01";
const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** That commit's `devices.ts` with all its code, and its English messages. */
async function loadRelease(folder) {
  const archive = join(folder, "release.tar");
  execFileSync("git", ["archive", "-o", archive, COMMIT, "lib", "test/support", "test/sync", "public"], {
    cwd: ROOT,
  });
  execFileSync("tar", ["-xf", archive, "-C", folder]);
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
  const outfile = join(folder, "devices.mjs");
  await build({
    entryPoints: [join(folder, "test/sync/devices.ts")],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    // Parts are handed over in a global. With one between them, both versions would run the same sync code.
    define: { globalThis: "releaseGlobals" },
    banner: { js: "const releaseGlobals = {};" },
  });
  const messages = JSON.parse(readFileSync(join(folder, "public/_locales/en/messages.json"), "utf8"));
  return { ...(await import(pathToFileURL(outfile).href)), messages };
}

/** A suite with the first release's code, usable inside its tests. It needs the git history. */
export function describeFirstRelease(title, body) {
  if (spawnSync("git", ["cat-file", "-e", `${COMMIT}^{commit}`], { cwd: ROOT }).status !== 0) {
    return reportMissing(title, `commit ${COMMIT} in the git history`);
  }
  describeWith(["tar"], title, () => {
    const release = {};
    let folder = "";
    beforeAll(async () => {
      folder = mkdtempSync(join(tmpdir(), "postern-release-"));
      Object.assign(release, await loadRelease(folder));
    });
    afterAll(() => rmSync(folder, { recursive: true, force: true }));
    body(release);
  });
}
