import { setImmediate as nextTurn } from "node:timers/promises";
import { equalBytes } from "../../../lib/bytes.ts";
import type { Database } from "../database/tables.ts";
import type { Login } from "./accounts.ts";

/**
 * Answers whether a device has a credential's latest version. The questions of one turn of the event loop
 * share a query, so a busier server spends less on each. The query starts after the last of them was asked.
 */
export class Polls {
  readonly #database: Database;
  #batch: { accountIds: string[]; rows: ReturnType<typeof readStamps> } | null = null;

  constructor(database: Database) {
    this.#database = database;
  }

  /** False too if the credential is gone, or the login has ended. */
  async isCurrent(login: Login, selector: string, known: number): Promise<boolean> {
    this.#batch ??= this.#newBatch();
    this.#batch.accountIds.push(login.accountId);
    return (await this.#batch.rows).some(
      (row) =>
        row.id === login.accountId &&
        row.selector === selector &&
        row.last_modified === known &&
        equalBytes(row.verifier, login.verifier),
    );
  }

  #newBatch() {
    const accountIds: string[] = [];
    const rows = nextTurn().then(() => {
      this.#batch = null;
      return readStamps(this.#database, accountIds);
    });
    return { accountIds, rows };
  }
}

function readStamps(database: Database, accountIds: string[]) {
  return database.sql
    .selectFrom("accounts")
    .innerJoin("credentials", "account_id", "id")
    .select(["id", "verifier", "selector", "last_modified"])
    .where("id", "in", accountIds)
    .execute();
}
