import { randomBytes, randomUUID } from "node:crypto";
import type { Database } from "../database/tables.ts";
import type { Limits } from "../defaults.ts";
import type { Login } from "./accounts.ts";
import { countAttempt, counter, findThrottle, type Throttled } from "./attempts.ts";
import { deleteInvite, isInvited } from "./invites.ts";
import { isStorableName } from "./names.ts";

const VERIFIER_BYTES = 16;

/** Who asks to be let in, and when. */
export interface Applicant {
  name: string;
  address: string;
  now: number;
}

/** How a login ended. An unknown name is "refused", like a wrong password. */
export type LoginResult = { outcome: "accepted"; login: Login } | { outcome: "refused" } | Throttled;

/** How a sign-up ended. */
export type SignupResult = { outcome: "created" | "name-taken" | "not-invited" } | Throttled;

/**
 * Runs `check` on the account's verifier, unless there were too many failures. Attempts on one name take
 * turns across instances, so guessing in parallel gains nothing.
 */
export function logIn(
  database: Database,
  limits: Limits,
  { name, address, now }: Applicant,
  check: (verifier: Uint8Array) => boolean,
): Promise<LoginResult> {
  const counters = [
    counter(limits.failuresPerAddress, "address", address),
    counter(limits.failuresPerAccount, "account", name),
    counter(limits.failuresPerAccountAndAddress, "account and address", name, address),
  ];
  return database.sql.transaction().execute(async (transaction): Promise<LoginResult> => {
    await database.lock(transaction, `account ${name}`);
    const throttled = await findThrottle(transaction, counters, now);
    if (throttled) return throttled;
    const account = await transaction
      .selectFrom("accounts")
      .select(["id as accountId", "verifier"])
      .where("name", "=", isStorableName(name) ? name : "")
      .executeTakeFirst();
    // An unknown name takes the same steps as a known one.
    const decoy = randomBytes(VERIFIER_BYTES);
    if (check(account?.verifier ?? decoy) && account) return { outcome: "accepted", login: account };
    await countAttempt(transaction, counters, now, limits.windowMs);
    return { outcome: "refused" };
  });
}

/**
 * Creates an account. `invite` is null where none is needed; otherwise it is checked before the name,
 * so that a stranger learns no names, and is spent only if the account is created.
 */
export function signUp(
  database: Database,
  limits: Limits,
  { name, address, now }: Applicant,
  verifier: Uint8Array,
  invite: string | null,
): Promise<SignupResult> {
  const failures = counter(limits.failuresPerAddress, "address", address);
  const signups = counter(limits.signupsPerAddress, "sign-ups", address);
  return database.sql.transaction().execute(async (transaction): Promise<SignupResult> => {
    const refuse = async (outcome: "name-taken" | "not-invited") => {
      await countAttempt(transaction, [failures], now, limits.windowMs);
      return { outcome };
    };
    await database.lock(transaction, "sign-up");
    const throttled = await findThrottle(
      transaction,
      invite === null ? [failures, signups] : [failures],
      now,
    );
    if (throttled) return throttled;
    if (invite !== null && !(await isInvited(transaction, invite, name, now))) return refuse("not-invited");
    const { numInsertedOrUpdatedRows } = await transaction
      .insertInto("accounts")
      .values({ id: randomUUID(), name, verifier, created_at: now, last_stamp: 0 })
      .onConflict((conflict) => conflict.column("name").doNothing())
      .executeTakeFirst();
    if (!numInsertedOrUpdatedRows) return refuse("name-taken");
    if (invite === null) await countAttempt(transaction, [signups], now, limits.windowMs);
    else await deleteInvite(transaction, invite);
    return { outcome: "created" };
  });
}
