import type { Database } from "../database/tables.ts";
import { DEFAULTS } from "../defaults.ts";
import { ServerError } from "../errors.ts";

/**
 * Returns the database's realm, storing `wanted` if it may still change. Each verifier is a hash over
 * the realm, so another one would refuse every account's password.
 */
export function settleRealm(database: Database, wanted?: string): Promise<string> {
  return database.sql.transaction().execute(async (transaction) => {
    await database.lock(transaction, "sign-up");
    const stored = await transaction
      .selectFrom("settings")
      .select("value")
      .where("name", "=", "realm")
      .executeTakeFirst();
    const realm = wanted ?? stored?.value ?? DEFAULTS.realm;
    if (realm === stored?.value) return realm;
    if (stored && (await transaction.selectFrom("accounts").select("id").limit(1).executeTakeFirst())) {
      throw new ServerError(
        "server-realm-changed",
        `The accounts in ${database.label} belong to the realm "${stored.value}" and could not log in under "${realm}". Leave out --realm.`,
      );
    }
    await transaction
      .insertInto("settings")
      .values({ name: "realm", value: realm })
      .onConflict((conflict) => conflict.column("name").doUpdateSet({ value: realm }))
      .execute();
    return realm;
  });
}
