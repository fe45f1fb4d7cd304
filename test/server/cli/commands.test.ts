import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { adminCommands } from "../../../server/cli/admin.ts";
import { serveCommand } from "../../../server/cli/serve.ts";
import { createCertificates } from "../../support/certificates.ts";
import { freePort } from "../../support/postgres.ts";
import { describeWith } from "../../support/tools.ts";
import { describePostgres, scratchFolder } from "../sync/databases.ts";
import { ADA, answerTo, logIn, signUp, textOf } from "../sync/devices.ts";
import { buildProgram, flagsOf } from "./program.ts";

let program = null;
beforeAll(async () => {
  program = await buildProgram();
});
afterAll(() => program.dispose());

async function failure(args, env) {
  const { status, stdout, stderr } = await program.run(args, env);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).not.toMatch(/^\s+at /m);
  return stderr;
}

test("an administrator invites, lists and removes while the server runs, then stops it", async () => {
  const flags = ["--data", scratchFolder()];
  const run = async (...args) => (await program.run([...args, ...flags])).stdout.trim();
  const server = await program.serve([...flags, "--signup", "invite", "--quota", "1", "--beep-port", "off"]);
  expect(server).toMatchObject({ realm: "postern", signup: "invite", beepPort: null });
  expect(await run("accounts")).toBe("There are no accounts.");
  const [invite, spare] = await Promise.all([run("invite", "ada"), run("invite", "--days", "1")]);
  expect(await run("revoke", spare)).toBe("The code no longer works.");
  expect(await answerTo(signUp(server.url, { ...ADA, invite: spare }))).toMatch(/^556 /);
  const client = await signUp(server.url, { ...ADA, invite });
  expect(await answerTo(client.upload({ selector: "v", payload: new Uint8Array(2 ** 20) }))).toMatch(
    /quota of 1 MiB/,
  );
  expect(await run("accounts", "list")).toMatch(/^CREATED +LAST UPLOAD +BYTES +NAME\n\S+Z +never +0 {2}ada$/);
  expect(JSON.parse(await run("accounts", "--json"))).toMatchObject([{ name: "ada", credentials: 0 }]);
  expect(await failure(["serve", ...flags, "--realm", "other"])).toMatch(/belong to the realm "postern"/);
  expect(await run("accounts", "remove", "ada")).toBe('Removed "ada".');
  expect(await answerTo(client.downloadAll())).toMatch(/^530 /);
  expect(await failure(["accounts", "remove", "ada", ...flags])).toMatch(/no account named "ada"/);

  const { status, stdout } = await server.stop("SIGTERM");
  expect(status).toBe(0);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg)
      .slice(-2),
  ).toEqual(["stopping", "stopped"]);
});

describeWith(["openssl"], "signals", () => {
  test("a hang-up reads the certificate again, and an interrupt ends the server cleanly", async () => {
    const { ca, certFile, keyFile, remove } = createCertificates();
    onTestFinished(remove);
    const server = await program.serve([
      "--data",
      scratchFolder(),
      "--tls-cert",
      certFile,
      "--tls-key",
      keyFile,
    ]);
    await signUp(server.url, ADA, { ca });
    server.child.kill("SIGHUP");
    await expect.poll(() => server.output.stdout, { timeout: 20_000 }).toContain("certificate reloaded");
    expect(await server.stop("SIGINT")).toMatchObject({ status: 0, stderr: "" });
  });
});

describePostgres("backup", (postgres) => {
  test("moves a running server from SQLite to PostgreSQL and back, unnoticed by a device", async () => {
    const locations = [
      { data: scratchFolder() },
      { database: await postgres().createDatabase() },
      { data: join(scratchFolder(), "new") },
    ];
    let server = await program.serve([...flagsOf(locations[0]), "--realm", "sync.example.org"]);
    const client = await signUp(server.url);
    await client.upload({ selector: "vault", payload: Buffer.from("kept") });
    const { lastModified } = await client.download("vault");
    for (const [from, to] of [locations.slice(0, 2), locations.slice(1)]) {
      const file = join(scratchFolder(), "backup.jsonl");
      expect((await program.run(["backup", file, ...flagsOf(from)])).stdout).toBe(
        `Wrote 1 account and 1 credential to ${file}.\n`,
      );
      await server.stop("SIGINT");
      const restored = await program.run(["restore", file], {
        POSTERN_DATA: to.data,
        POSTERN_DATABASE: to.database,
      });
      expect(restored.stdout).toBe("Restored 1 account and 1 credential.\n");
      server = await program.serve(flagsOf(to));
      const device = await logIn(server.url);
      expect(await device.downloadIfChanged("vault", lastModified)).toBe("unchanged");
      expect(await textOf(device, "vault")).toBe("kept");
    }
    await server.stop();
  });
});

test.each([
  ["--port 65536", /--port .* from 0 to 65535/],
  ["--beep-port 1e3", /--beep-port .* whole number/],
  ["--signup maybe", /open, invite, closed/],
  ["--prot 1", /unknown option '--prot'\n.*--port/],
  ["--host=", /--host .* It is empty/],
  ["--realm é", /printable ASCII/],
  [
    "--database mysql://root:secret@127.0.0.1/db",
    /^error: --database must be a URL that starts with postgres:\/\/\. [^@]*$/,
  ],
  ["--tls-cert main.mjs", /must be given together/],
  ["--tls-cert none.pem --tls-key none.key", /Cannot read --tls-cert: ENOENT/],
  ["--tls-cert main.mjs --tls-key main.mjs", /not a PEM certificate/],
  ["--trust-proxy everyone", /--trust-proxy takes addresses or ranges.*everyone/],
  ["--data main.mjs", /Cannot use the database .*main\.mjs/],
])("serve %s is refused", async (flags, message) => {
  expect(await failure(["serve", "--port", "0", "--beep-port", "0", ...flags.split(" ")])).toMatch(message);
});

test.each([
  ["--port", "--beep-port"],
  ["--beep-port", "--port"],
])("a busy %s is named", async (flag, other) => {
  const busy = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => busy.close());
  await once(busy, "listening");
  const { port } = busy.address();
  expect(await failure(["serve", "--data", scratchFolder(), flag, `${port}`, other, "0"])).toBe(
    `error: Cannot listen on 127.0.0.1 port ${port}: the port is in use. Stop what uses it, or choose another with ${flag}.\n`,
  );
});

test("an unreachable database is named, without its password", async () => {
  const host = `127.0.0.1:${await freePort()}`;
  expect(await failure(["serve", "--database", `postgres://ada:secret@${host}/db?password=secret`])).toBe(
    `error: Cannot use the database postgres://ada@${host}/db: connect ECONNREFUSED ${host}\n`,
  );
});

test("a command given the wrong folder or a damaged file changes nothing", async () => {
  const data = scratchFolder();
  const file = join(data, "postern.db");
  expect(await failure(["invite", "--data", data], { POSTERN_DATABASE: "unused" })).toMatch(
    /There is no database at/,
  );
  expect(existsSync(file)).toBe(false);
  writeFileSync(file, "not SQLite ".repeat(100));
  expect(await failure(["accounts", "--data", data])).toMatch(/file is not a database/);
  expect(readFileSync(file, "utf8")).toBe("not SQLite ".repeat(100));
});

test("the guide has every command and flag", () => {
  const guide = readFileSync(new URL("../../../docs/self-hosting.md", import.meta.url), "utf8");
  const wordsOf = (command) => [
    command.name(),
    ...command.options.map(({ long }) => long),
    ...command.commands.flatMap(wordsOf),
  ];
  const words = [serveCommand, ...adminCommands].flatMap(wordsOf);
  expect(words.filter((word) => !new RegExp(`[\`[ ]${word}[\`\\] ]`).test(guide))).toEqual([]);
});
