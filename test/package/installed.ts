import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { version } from "../../package.json";

const run = promisify(execFile);

/** Packs Postern and installs the tarball into an empty folder, for the enclosing suite. */
export function useInstalledPackage() {
  const home = mkdtempSync(join(tmpdir(), "postern-package-"));
  const [folder, temporary] = [join(home, "app"), join(home, "tmp")];

  beforeAll(async () => {
    for (const path of [folder, temporary]) mkdirSync(path);
    writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
    await run("npm", ["pack", "--pack-destination", home], { env: { ...process.env, POSTERN_BUILT: "1" } });
    const tarball = join(home, `postern-${version}.tgz`);
    await run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", tarball], { cwd: folder });
  }, 600_000);
  afterAll(() => rmSync(home, { recursive: true, force: true }));

  /** Starts the `postern` command with no display, and with `temporary` as its temporary folder. */
  function postern(args, env = {}) {
    const child = spawn(join(folder, "node_modules/.bin/postern"), args, {
      cwd: folder,
      env: { ...process.env, NODE_PATH: "", TMPDIR: temporary, DISPLAY: "", WAYLAND_DISPLAY: "", ...env },
    });
    onTestFinished(() => void child.kill());
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        output += chunk;
      });
    }
    const ended = once(child, "close").then(([code]) => ({ code, output }));
    return { child, ended, output: () => output };
  }

  const node = async (...args) => (await run(process.execPath, args, { cwd: folder })).stdout;
  return { folder, temporary, postern, node };
}
