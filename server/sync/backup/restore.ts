import { createHash } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import type { Transaction } from "kysely";
import type { Database, Tables } from "../database/tables.ts";
import { reasonOf, ServerError } from "../errors.ts";
import { BACKUP_VERSION, type BackupContents, decodeLine, Header, Line } from "./format.ts";

/** Loads a backup of either kind of database into one that has no account, wholly or not at all. */
export async function restoreBackup(database: Database, file: string): Promise<BackupContents> {
  let input: FileHandle | undefined;
  try {
    input = await open(file);
    const source = input;
    return await database.sql.transaction().execute(async (transaction) => {
      await database.lock(transaction, "sign-up");
      if (await transaction.selectFrom("accounts").select("id").limit(1).executeTakeFirst()) {
        throw new ServerError(
          "server-database-not-empty",
          `${database.label} has accounts already. Restore into a new folder or an empty database.`,
        );
      }
      await transaction.deleteFrom("settings").execute();
      await transaction.deleteFrom("invites").execute();
      return load(transaction, source.readLines(), file);
    });
  } catch (cause) {
    if (cause instanceof ServerError) throw cause;
    throw new ServerError("server-backup-failed", `Cannot restore ${file}: ${reasonOf(cause)}`, { cause });
  } finally {
    await input?.close();
  }
}

async function load(transaction: Transaction<Tables>, lines: AsyncIterable<string>, file: string) {
  const refusal = (reason: string) =>
    new ServerError("server-backup-damaged", `${file} ${reason}. Nothing was restored.`);
  const hash = createHash("sha256");
  const contents: BackupContents = { accounts: 0, credentials: 0 };
  let number = 0;
  let begun = false;
  let ended = false;
  for await (const raw of lines) {
    number++;
    // An editor may have added a byte-order mark or blank lines.
    const text = raw.trim();
    if (text === "") continue;
    if (!begun) {
      begun = true;
      const header = decodeLine(Header, text);
      if (!header) throw refusal("is not a backup of a Postern server");
      if (header.version > BACKUP_VERSION)
        throw refusal(`has version ${header.version}, which needs a newer Postern`);
    } else {
      const line = decodeLine(Line, text);
      if (!line || ended) throw refusal(`is damaged at line ${number}`);
      if (line.table === null) {
        if (line.sha256 !== hash.copy().digest("hex")) throw refusal("is damaged: its checksum is wrong");
        ended = true;
      } else {
        await transaction.insertInto(line.table).values(line.row).execute();
        if (line.table === "accounts" || line.table === "credentials") contents[line.table]++;
      }
    }
    hash.update(`${text}\n`);
  }
  if (!ended) throw refusal("is cut short");
  return contents;
}
