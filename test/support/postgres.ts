import { execFile, execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { toolPath } from "./tool-paths.ts";

/** A loopback port that was free a moment ago, for a program that cannot listen on port 0. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

// PostgreSQL refuses to run as root.
function unprivilegedUser() {
  if (process.getuid?.() !== 0) return null;
  const id = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  return { uid: id("-u"), gid: id("-g") };
}

/** Runs SQL on its own connection and returns the rows. */
export async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

/** Starts a throwaway PostgreSQL on loopback that asks for a password. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), "postern-postgres-"));
  const user = unprivilegedUser();
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: "C" } };
  const password = randomBytes(12).toString("hex");
  if (user) chownSync(folder, user.uid, user.gid);
  writeFileSync(join(folder, "password"), password, { mode: 0o644 });
  const setup = "-D data -U postern -E UTF8 -A scram-sha-256 --pwfile password --no-sync";
  await promisify(execFile)(toolPath("initdb"), setup.split(" "), options);

  const port = await freePort();
  const urlOf = (name) => `postgres://postern:${password}@127.0.0.1:${port}/${name}`;
  let child = null;
  let databases = 0;
  const abandon = () => child.kill("SIGQUIT");

  async function resume() {
    child = spawn(toolPath("postgres"), ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", ""], {
      ...options,
      stdio: ["ignore", "ignore", "pipe"],
    });
    process.once("exit", abandon);
    let log = "";
    await new Promise((resolve, reject) => {
      child.once("close", () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
      child.stderr.on("data", (chunk) => {
        log = (log + chunk).slice(-4096);
        if (log.includes("ready to accept connections")) resolve();
      });
    });
  }

  async function crash() {
    process.off("exit", abandon);
    if (child.exitCode !== null || child.signalCode !== null) return;
    abandon();
    await once(child, "exit");
  }

  await resume();
  return {
    password,
    /** Stops at once, with no checkpoint. */
    crash,
    /** Starts again after `crash`, on the same port. */
    resume,
    /** Makes an empty database and returns its URL. */
    async createDatabase() {
      const name = `test${++databases}`;
      await query(urlOf("postgres"), `create database ${name}`);
      return urlOf(name);
    },
    async stop() {
      await crash();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
