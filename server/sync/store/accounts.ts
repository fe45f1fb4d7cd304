import { sql } from "kysely";
import type { Database } from "../database/tables.ts";

/**
 * The proof of a login, checked again by every request. It stops working on every instance when the
 * password changes or the account is removed, even if a new account then takes the name.
 */
export interface Login {
  accountId: string;
  verifier: Uint8Array;
}

/** One account, as its administrator sees it. Times are ISO 8601. */
export interface AccountSummary {
  name: string;
  createdAt: string;
  /** Null while the account has never stored anything. */
  lastUploadAt: string | null;
  credentials: number;
  bytes: number;
}

/** Replaces the verifier. Returns the new login, or null if the old one has ended. */
export async function changeVerifier(
  database: Database,
  login: Login,
  verifier: Uint8Array,
): Promise<Login | null> {
  const { numUpdatedRows } = await database.sql
    .updateTable("accounts")
    .set({ verifier })
    .where("id", "=", login.accountId)
    .where("verifier", "=", login.verifier)
    .executeTakeFirst();
  return numUpdatedRows > 0n ? { accountId: login.accountId, verifier } : null;
}

/** Removes the account of a login, with its credentials. Returns false if the login has ended. */
export async function removeOwnAccount(database: Database, login: Login): Promise<boolean> {
  const { numDeletedRows } = await database.sql
    .deleteFrom("accounts")
    .where("id", "=", login.accountId)
    .where("verifier", "=", login.verifier)
    .executeTakeFirst();
  return numDeletedRows > 0n;
}

/** Removes an account by name, with its credentials. Returns whether there was one. */
export async function removeAccount(database: Database, name: string): Promise<boolean> {
  const { numDeletedRows } = await database.sql
    .deleteFrom("accounts")
    .where("name", "=", name)
    .executeTakeFirst();
  return numDeletedRows > 0n;
}

/** Every account, in order of name. */
export async function listAccounts(database: Database): Promise<AccountSummary[]> {
  const rows = await database.sql
    .selectFrom("accounts")
    .leftJoin("credentials", "account_id", "id")
    .select([
      "name",
      "created_at as createdAt",
      "last_stamp as lastUploadAt",
      sql<number>`count(selector)`.as("credentials"),
      sql<number>`cast(coalesce(sum(size), 0) as bigint)`.as("bytes"),
    ])
    .groupBy("id")
    .execute();
  return rows
    .sort((left, right) => (left.name < right.name ? -1 : 1))
    .map((row) => ({
      ...row,
      createdAt: new Date(row.createdAt).toISOString(),
      lastUploadAt: row.lastUploadAt === 0 ? null : new Date(row.lastUploadAt).toISOString(),
    }));
}
