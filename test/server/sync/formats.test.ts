import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { restoreBackup } from "../../../server/sync/backup/restore.ts";
import { writeBackup } from "../../../server/sync/backup/write.ts";
import { MIGRATIONS, migrate } from "../../../server/sync/database/migrations.ts";
import { listAccounts } from "../../../server/sync/store/accounts.ts";
import { query } from "../../support/postgres.ts";
import { describeEachDatabase, open, scratchFolder } from "./databases.ts";
import { ADA, answerTo, logIn, signUp, textOf } from "./devices.ts";
import { serve } from "./running.ts";

const fixture = (name) => fileURLToPath(new URL(`../../fixtures/server/${name}`, import.meta.url));
const BACKUP = fixture("backup-v1.jsonl");

async function expectFixtureContents(location) {
  const { url } = await serve({ ...location, signup: "invite" });
  const client = await logIn(url);
  expect((await client.info()).realms).toEqual(["sync.example.org"]);
  expect(await textOf(client, "vault")).toBe("a sealed vault");
  const { lastModified } = await client.download("vault");
  await client.upload({ selector: "vault", lastModified, payload: Buffer.from("edited") });
  expect(await answerTo(signUp(url, { ...ADA, user: "bo", invite: "940e-439f-42d2-9768-93e1-d899" }))).toBe(
    "accepted",
  );
}

describeEachDatabase((newLocation, kind) => {
  test("a database of schema version 1 still serves", async () => {
    const location = await newLocation();
    if (kind === "sqlite") copyFileSync(fixture("sqlite-v1.db"), join(location.data, "postern.db"));
    else await query(location.database, readFileSync(fixture("postgres-v1.sql"), "utf8"));
    await expectFixtureContents(location);
  });

  test("a backup of version 1 restores, and backs up to the same bytes", async () => {
    const location = await newLocation();
    const database = await open(location);
    expect(await restoreBackup(database, BACKUP)).toEqual({ accounts: 1, credentials: 1 });
    const folder = scratchFolder();
    const file = join(folder, "backup");
    await writeBackup(database, file);
    expect(readFileSync(file, "utf8")).toBe(readFileSync(BACKUP, "utf8"));
    expect(statSync(file).mode & 0o777).toBe(0o600);
    await expect(writeBackup(database, file)).rejects.toThrow(/exists already/);
    await expect(writeBackup(database, join(folder, "no", "folder"))).rejects.toThrow(
      /Cannot write the backup.*ENOENT/,
    );
    expect(readdirSync(folder)).toEqual(["backup"]);
    await expect(restoreBackup(database, BACKUP)).rejects.toMatchObject({
      code: "server-database-not-empty",
    });
    await expectFixtureContents(location);
  });

  test("a backup that went through a Windows editor restores", async () => {
    const file = join(scratchFolder(), "backup");
    writeFileSync(file, `\ufeff${readFileSync(BACKUP, "utf8").replaceAll("\n", "\r\n")}\r\n`);
    expect(await restoreBackup(await open(await newLocation()), file)).toEqual({
      accounts: 1,
      credentials: 1,
    });
  });

  test("a damaged backup restores nothing", async () => {
    const database = await open(await newLocation());
    const whole = readFileSync(BACKUP, "utf8");
    const file = join(scratchFolder(), "backup");
    await expect(restoreBackup(database, file)).rejects.toThrow(/Cannot restore.*ENOENT/);
    await expect(restoreBackup(database, scratchFolder())).rejects.toThrow(/Cannot restore.*EISDIR/);
    for (const [text, message] of [
      ["", /cut short/],
      ["name,password\n", /is not a backup/],
      [whole.replace('"version":1', '"version":2'), /needs a newer Postern/],
      [whole.replace(/.*\n$/, ""), /cut short/],
      [whole.slice(0, -150), /damaged at line 5/],
      [whole.replace('"ada"', '"adb"'), /checksum is wrong/],
      [whole + whole, /damaged at line 7/],
    ]) {
      writeFileSync(file, text);
      await expect(restoreBackup(database, file)).rejects.toThrow(message);
      expect(await listAccounts(database)).toEqual([]);
    }
  });

  test("a migration runs once, wholly or not at all, and an older Postern then refuses the database", async () => {
    const location = await newLocation();
    const database = await open(location);
    const addTable = (transaction) => sql`create table later (id integer)`.execute(transaction);
    const fail = () => Promise.reject(new Error("failed"));
    await expect(migrate(database, [...MIGRATIONS, addTable, fail])).rejects.toThrow("failed");
    await migrate(database);
    await migrate(database, [...MIGRATIONS, addTable]);
    await migrate(database, [...MIGRATIONS, addTable]);
    await expect(open(location)).rejects.toMatchObject({ code: "server-database-too-new" });
  });
});
