import { createHash } from "node:crypto";
import type { Transaction } from "kysely";
import type { Database, Tables } from "../database/tables.ts";

/** Something that is counted, such as the failed logins from one address, and the most allowed in a window. */
export interface Counter {
  subject: string;
  limit: number;
}

/** The answer to an attempt past a limit. */
export interface Throttled {
  outcome: "throttled";
  retryAfterMs: number;
}

/** Names a counter by a hash, because people type passwords where names belong. */
export function counter(limit: number, ...parts: string[]): Counter {
  return { subject: createHash("sha256").update(JSON.stringify(parts)).digest("hex"), limit };
}

/** Returns how long to wait if any counter has reached its limit, else null. */
export async function findThrottle(
  transaction: Transaction<Tables>,
  counters: Counter[],
  now: number,
): Promise<Throttled | null> {
  const limits = new Map(counters.map(({ subject, limit }) => [subject, limit]));
  const rows = await transaction
    .selectFrom("attempts")
    .selectAll()
    .where("subject", "in", [...limits.keys()])
    .where("expires_at", ">", now)
    .execute();
  const ends = rows.filter((row) => row.count >= (limits.get(row.subject) ?? 0)).map((row) => row.expires_at);
  return ends.length === 0 ? null : { outcome: "throttled", retryAfterMs: Math.max(...ends) - now };
}

/** Adds one to each counter. One whose window has ended starts a new window. */
export async function countAttempt(
  transaction: Transaction<Tables>,
  counters: Counter[],
  now: number,
  windowMs: number,
): Promise<void> {
  await transaction
    .insertInto("attempts")
    .values(counters.map(({ subject }) => ({ subject, count: 1, expires_at: now + windowMs })))
    .onConflict((conflict) =>
      conflict.column("subject").doUpdateSet((eb) => {
        const running = eb.case().when("attempts.expires_at", ">", now);
        return {
          count: running
            .then(eb("attempts.count", "+", 1))
            .else(1)
            .end(),
          expires_at: running.then(eb.ref("attempts.expires_at")).else(eb.ref("excluded.expires_at")).end(),
        };
      }),
    )
    .execute();
}

/** Deletes the counters whose window has ended. */
export async function pruneAttempts(database: Database, now: number): Promise<void> {
  await database.sql.deleteFrom("attempts").where("expires_at", "<=", now).execute();
}
