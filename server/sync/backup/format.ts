import * as v from "valibot";

/** The name in a backup's first line. */
export const BACKUP_FORMAT = "postern-server-backup";

/** The version that this Postern writes, and the newest that it reads. */
export const BACKUP_VERSION = 1;

const integer = v.pipe(v.number(), v.safeInteger());
const bytes = v.pipe(
  v.string(),
  v.transform((text): Uint8Array => Buffer.from(text, "base64")),
);

/** The first line. */
export const Header = v.object({ format: v.literal(BACKUP_FORMAT), version: integer });

/** Every later line: a row of a table, and last the SHA-256 of all the lines before. */
export const Line = v.variant("table", [
  v.object({ table: v.literal("settings"), row: v.object({ name: v.string(), value: v.string() }) }),
  v.object({
    table: v.literal("accounts"),
    row: v.object({
      id: v.string(),
      name: v.string(),
      verifier: bytes,
      created_at: integer,
      last_stamp: integer,
    }),
  }),
  v.object({
    table: v.literal("credentials"),
    row: v.object({
      account_id: v.string(),
      selector: v.string(),
      last_modified: integer,
      size: integer,
      body: bytes,
    }),
  }),
  v.object({
    table: v.literal("invites"),
    row: v.object({ code_hash: v.string(), account_name: v.nullable(v.string()), expires_at: integer }),
  }),
  v.object({ table: v.null(), sha256: v.string() }),
]);

/** How much a backup holds. */
export interface BackupContents {
  accounts: number;
  credentials: number;
}

/** One line for a row, with its bytes in base64. */
export function encodeRow(table: string, row: object): string {
  const columns = Object.entries(row).map(([name, value]) => [
    name,
    value instanceof Uint8Array ? Buffer.from(value).toString("base64") : value,
  ]);
  return `${JSON.stringify({ table, row: Object.fromEntries(columns) })}\n`;
}

/** Reads one line. Returns null if it is not what `schema` describes. */
export function decodeLine<Schema extends v.GenericSchema>(
  schema: Schema,
  line: string,
): v.InferOutput<Schema> | null {
  try {
    return v.parse(schema, JSON.parse(line));
  } catch {
    return null;
  }
}
