import { createHash, randomBytes } from "node:crypto";
import type { Transaction } from "kysely";
import type { Database, Tables } from "../database/tables.ts";

const CODE_BYTES = 12;

// Case, spaces and dashes do not count, since a code is often typed from a message.
function hashOf(code: string): string {
  return createHash("sha256").update(code.toLowerCase().replace(/[\s-]/g, "")).digest("hex");
}

// The extension folds the name that is typed into it in the same way.
function fold(name: string): string {
  return name.trim().toLowerCase().normalize("NFC");
}

/** Makes a code that creates one account, of any name unless one is given. Only its hash is stored. */
export async function createInvite(
  database: Database,
  expiresAt: number,
  accountName?: string,
): Promise<string> {
  const code = randomBytes(CODE_BYTES)
    .toString("hex")
    .replace(/(.{4})(?=.)/g, "$1-");
  await database.sql
    .insertInto("invites")
    .values({ code_hash: hashOf(code), account_name: accountName ?? null, expires_at: expiresAt })
    .execute();
  return code;
}

/** Whether `code` may create the account `name` now. */
export async function isInvited(
  transaction: Transaction<Tables>,
  code: string,
  name: string,
  now: number,
): Promise<boolean> {
  const invite = await transaction
    .selectFrom("invites")
    .selectAll()
    .where("code_hash", "=", hashOf(code))
    .executeTakeFirst();
  return invite !== undefined && invite.expires_at > now && fold(invite.account_name ?? name) === fold(name);
}

/** Ends a code. Returns whether there was one. */
export async function deleteInvite(sql: Database["sql"], code: string): Promise<boolean> {
  const result = await sql.deleteFrom("invites").where("code_hash", "=", hashOf(code)).executeTakeFirst();
  return result.numDeletedRows > 0n;
}

/** Deletes the codes that have expired. */
export async function pruneInvites(database: Database, now: number): Promise<void> {
  await database.sql.deleteFrom("invites").where("expires_at", "<=", now).execute();
}
