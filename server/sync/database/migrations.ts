import { sql, type Transaction } from "kysely";
import { ServerError } from "../errors.ts";
import type { Database, Tables } from "./tables.ts";

/** One step of the schema. It runs in a transaction with the change of version. */
export type Migration = (transaction: Transaction<Tables>, kind: Database["kind"]) => Promise<void>;

const createTables: Migration = async (transaction, kind) => {
  const bytes = kind === "postgres" ? "bytea" : "blob";
  const statements = [
    "create table settings (name text primary key, value text not null)",
    `create table accounts (
      id text primary key,
      name text not null unique,
      verifier ${bytes} not null,
      created_at bigint not null,
      last_stamp bigint not null)`,
    `create table credentials (
      account_id text not null references accounts (id) on delete cascade,
      selector text not null,
      last_modified bigint not null,
      size bigint not null,
      body ${bytes} not null,
      primary key (account_id, selector))`,
    "create table invites (code_hash text primary key, account_name text, expires_at bigint not null)",
    "create table attempts (subject text primary key, count integer not null, expires_at bigint not null)",
  ];
  // Vaults are encrypted, so PostgreSQL would try to compress each one in vain.
  if (kind === "postgres") statements.push("alter table credentials alter body set storage external");
  for (const statement of statements) await sql.raw(statement).execute(transaction);
};

/** Every step, oldest first. The schema's version is how many have run. Append; never edit one. */
export const MIGRATIONS: readonly Migration[] = [createTables];

/** Brings the schema up to date, wholly or not at all. Any number of instances may do so at once. */
export async function migrate(database: Database, migrations = MIGRATIONS): Promise<void> {
  await database.sql.transaction().execute(async (transaction) => {
    await database.lock(transaction, "migrations");
    await sql`create table if not exists schema_version (version integer primary key)`.execute(transaction);
    const { length: found } = await transaction.selectFrom("schema_version").select("version").execute();
    if (found > migrations.length) {
      throw new ServerError(
        "server-database-too-new",
        `${database.label} has schema version ${found}, and this Postern knows only ${migrations.length}. Upgrade Postern.`,
      );
    }
    for (const [index, migration] of migrations.entries()) {
      if (index < found) continue;
      await migration(transaction, database.kind);
      await transaction
        .insertInto("schema_version")
        .values({ version: index + 1 })
        .execute();
    }
  });
}
