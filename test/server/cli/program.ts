import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** Bundles the `postern` program, which then starts many times quickly. `dispose` ends what still runs. */
export async function buildProgram() {
  const folder = mkdtempSync(join(tmpdir(), "postern-program-"));
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  await build({
    entryPoints: [join(ROOT, "server/cli/main.ts")],
    outdir: folder,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
    logLevel: "error",
  });
  const running = new Set();
  const killAll = () => Promise.all([...running].map((stop) => stop("SIGKILL")));
  process.once("exit", killAll);

  function start(args, env = {}) {
    const child = spawn(process.execPath, [join(folder, "main.mjs"), ...args], {
      cwd: folder,
      env: { ...process.env, POSTERN_DATA: undefined, POSTERN_DATABASE: undefined, ...env },
    });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    const ended = once(child, "close").then(([status]) => {
      running.delete(stop);
      return { status, ...output };
    });
    const stop = (signal = "SIGTERM") => {
      child.kill(signal);
      return ended;
    };
    running.add(stop);
    return { child, output, ended, stop };
  }

  return {
    /** Runs a command to its end. */
    run: (args, env) => start(args, env).ended,
    /** Starts `postern serve` on free ports, and adds the fields of its "listening" line. */
    async serve(args) {
      const server = start(["serve", "--port", "0", "--beep-port", "0", ...args]);
      const listening = await new Promise((resolve, reject) => {
        createInterface(server.child.stdout).on("line", (line) => {
          if (line.includes('"msg":"listening"')) resolve(JSON.parse(line));
        });
        server.ended.then(({ stderr }) => reject(new Error(`postern serve ended: ${stderr}`)));
      });
      return { ...listening, ...server };
    },
    async dispose() {
      await killAll();
      rmSync(folder, { recursive: true });
    },
  };
}

/** The flags that name a database. */
export function flagsOf({ data, database }) {
  return database ? ["--database", database] : ["--data", data];
}
