import { PosternError } from "../../lib/errors.ts";

/** Why the sync server or one of its commands could not do its work. */
export const SERVER_ERROR_CODES = [
  "server-bad-option",
  "server-cannot-listen",
  "server-database-unavailable",
  "server-database-missing",
  "server-database-too-new",
  "server-database-not-empty",
  "server-realm-changed",
  "server-not-found",
  "server-backup-failed",
  "server-backup-damaged",
] as const;

/** An error for whoever runs the server. Devices get SACRED reply codes instead. */
export class ServerError extends PosternError<(typeof SERVER_ERROR_CODES)[number]> {
  override readonly name = "ServerError";
}

/** The words of an error from Node or a database driver, without its stack or the values of a query. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError) return error.errors.map(reasonOf).join("; ");
  return error instanceof Error ? error.message : String(error);
}
