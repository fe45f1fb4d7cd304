import { createHash, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import type { Transaction } from "kysely";
import type { Database, Tables } from "../database/tables.ts";
import { reasonOf, ServerError } from "../errors.ts";
import { BACKUP_FORMAT, BACKUP_VERSION, type BackupContents, encodeRow } from "./format.ts";

/**
 * Writes the database as of one moment to a new file, while servers keep running. The file has its name
 * only once it is whole.
 */
export async function writeBackup(database: Database, file: string): Promise<BackupContents> {
  if (existsSync(file))
    throw new ServerError("server-backup-failed", `${file} exists already. Choose a new name.`);
  const partial = `${file}.${randomUUID()}.partial`;
  try {
    const contents = await database.sql
      .transaction()
      .setIsolationLevel("repeatable read")
      .setAccessMode("read only")
      .execute((snapshot) => writeSnapshot(snapshot, partial));
    await rename(partial, file);
    return contents;
  } catch (cause) {
    if (existsSync(partial)) await rm(partial);
    throw new ServerError("server-backup-failed", `Cannot write the backup ${file}: ${reasonOf(cause)}`, {
      cause,
    });
  }
}

async function writeSnapshot(snapshot: Transaction<Tables>, file: string): Promise<BackupContents> {
  const output = await open(file, "wx", 0o600);
  const hash = createHash("sha256");
  const contents = { accounts: 0, credentials: 0 };
  const write = (line: string) => {
    hash.update(line);
    return output.appendFile(line);
  };
  try {
    await write(`${JSON.stringify({ format: BACKUP_FORMAT, version: BACKUP_VERSION })}\n`);
    for (const table of ["settings", "invites"] as const) {
      for (const row of await snapshot.selectFrom(table).selectAll().execute())
        await write(encodeRow(table, row));
    }
    for (const account of await snapshot.selectFrom("accounts").selectAll().execute()) {
      const rows = await snapshot
        .selectFrom("credentials")
        .selectAll()
        .where("account_id", "=", account.id)
        .execute();
      await write(encodeRow("accounts", account));
      for (const row of rows) await write(encodeRow("credentials", row));
      contents.accounts++;
      contents.credentials += rows.length;
    }
    await output.appendFile(`${JSON.stringify({ table: null, sha256: hash.digest("hex") })}\n`);
    await output.sync();
    return contents;
  } finally {
    await output.close();
  }
}
