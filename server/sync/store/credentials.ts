import { sql, type Transaction } from "kysely";
import type { Database, Tables } from "../database/tables.ts";
import type { Limits } from "../defaults.ts";
import type { Login } from "./accounts.ts";

/** A credential in the store. `lastModified` is in milliseconds since 1970. */
export interface CredentialRow {
  selector: string;
  lastModified: number;
  /** Null if the reader has this version already. */
  body: Uint8Array | null;
}

/** A new version of a credential, and the `lastModified` of the version that it is based on. */
export interface Upload {
  selector: string;
  basedOn: number | null;
  body: Uint8Array;
}

type Held = Pick<Tables["credentials"], "selector" | "last_modified" | "size">[];

/**
 * Reads one credential, or all for a null selector, in a single query. A body stamped `known` is not read.
 * Returns null if the login has ended.
 */
export async function readCredentials(
  database: Database,
  login: Login,
  selector: string | null,
  known: number | null = null,
): Promise<CredentialRow[] | null> {
  const rows = await database.sql
    .selectFrom("accounts")
    .leftJoin("credentials", (join) => {
      const owned = join.onRef("account_id", "=", "id");
      return selector === null ? owned : owned.on("selector", "=", selector);
    })
    .select([
      "selector",
      "last_modified as lastModified",
      sql<Uint8Array | null>`case when last_modified = ${known} then null else body end`.as("body"),
    ])
    .where("id", "=", login.accountId)
    .where("verifier", "=", login.verifier)
    .execute();
  if (rows.length === 0) return null;
  return rows
    .filter((row): row is CredentialRow => row.selector !== null)
    .sort((left, right) => (left.selector < right.selector ? -1 : 1));
}

/**
 * Stores an upload if it is new or based on the stored version. An account's stamps only ever rise,
 * even when a clock goes back or a credential is deleted and made again.
 */
export function writeCredential(
  database: Database,
  limits: Limits,
  login: Login,
  upload: Upload,
  now: number,
) {
  const { selector, basedOn, body } = upload;
  return withAccount(database, login, async (transaction, held, lastStamp) => {
    const current = held.find((row) => row.selector === selector);
    if (current && current.last_modified !== basedOn) return "stale";
    if (!current && held.length >= limits.credentialsPerAccount) return "too-many";
    const growth = body.length - (current?.size ?? 0);
    // An account above a quota that was lowered may still shrink.
    if (growth > 0 && held.reduce((sum, row) => sum + row.size, growth) > limits.quotaBytes)
      return "over-quota";

    const stamp = Math.max(now, lastStamp + 1);
    await transaction
      .updateTable("accounts")
      .set({ last_stamp: stamp })
      .where("id", "=", login.accountId)
      .execute();
    const version = { last_modified: stamp, size: body.length, body };
    const query = current
      ? transaction
          .updateTable("credentials")
          .set(version)
          .where("account_id", "=", login.accountId)
          .where("selector", "=", selector)
      : transaction.insertInto("credentials").values({ account_id: login.accountId, selector, ...version });
    await query.execute();
    return "ok";
  });
}

/** Deletes one credential, or all for a null selector. With `basedOn`, only that version is deleted. */
export function deleteCredentials(
  database: Database,
  login: Login,
  selector: string | null,
  basedOn?: number | null,
) {
  return withAccount(database, login, async (transaction, held) => {
    let query = transaction.deleteFrom("credentials").where("account_id", "=", login.accountId);
    if (selector !== null) {
      const current = held.find((row) => row.selector === selector);
      if (!current) return "missing";
      if (basedOn !== undefined && current.last_modified !== basedOn) return "stale";
      query = query.where("selector", "=", selector);
    }
    await query.execute();
    return "ok";
  });
}

// The lock on the account's row also holds back a change of password and a removal.
function withAccount<Outcome extends string>(
  database: Database,
  login: Login,
  work: (transaction: Transaction<Tables>, held: Held, lastStamp: number) => Promise<Outcome>,
): Promise<Outcome | "login-ended"> {
  return database.sql.transaction().execute(async (transaction) => {
    const account = await transaction
      .selectFrom("accounts")
      .select("last_stamp")
      .where("id", "=", login.accountId)
      .where("verifier", "=", login.verifier)
      .$if(database.kind === "postgres", (query) => query.forUpdate())
      .executeTakeFirst();
    if (!account) return "login-ended";
    const held = await transaction
      .selectFrom("credentials")
      .select(["selector", "last_modified", "size"])
      .where("account_id", "=", login.accountId)
      .execute();
    return work(transaction, held, account.last_stamp);
  });
}
