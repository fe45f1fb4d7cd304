import type { Kysely, Transaction } from "kysely";

/** The tables after the last migration. Times are milliseconds since 1970. */
export interface Tables {
  schema_version: { version: number };
  settings: { name: string; value: string };
  accounts: { id: string; name: string; verifier: Uint8Array; created_at: number; last_stamp: number };
  credentials: {
    account_id: string;
    selector: string;
    last_modified: number;
    size: number;
    body: Uint8Array;
  };
  invites: { code_hash: string; account_name: string | null; expires_at: number };
  attempts: { subject: string; count: number; expires_at: number };
}

/** An open database of either kind. */
export interface Database {
  readonly kind: "sqlite" | "postgres";
  /** Where it is, without any password. */
  readonly label: string;
  readonly sql: Kysely<Tables>;
  /** Makes every other transaction that locks `name`, in any process, wait until this one ends. */
  lock(transaction: Transaction<Tables>, name: string): Promise<void>;
}
