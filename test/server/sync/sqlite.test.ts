import { join } from "node:path";
import { sql } from "kysely";
import Libsql from "libsql";
import { expect, test } from "vitest";
import { openDatabase } from "../../../server/sync/database/open.ts";
import { openSqlite } from "../../../server/sync/database/sqlite.ts";
import { open, scratchFolder } from "./databases.ts";

function store(database, name, value = "", after = () => {}) {
  return database.sql.transaction().execute(async (transaction) => {
    await transaction.insertInto("settings").values({ name, value }).execute();
    after();
  });
}

async function namesIn(database) {
  const rows = await database.sql.selectFrom("settings").select("name").orderBy("name").execute();
  return rows.map(({ name }) => name).join();
}

async function twoConnections() {
  const location = { data: scratchFolder() };
  return [await open(location), await open(location)];
}

test("neither a write nor a read of it returns before another connection can see it", async () => {
  const [database, other] = await twoConnections();
  const seenAfter = (work) => work.then(() => namesIn(other));
  const work = [store(database, "a"), namesIn(database), store(database, "b")];
  expect(await Promise.all(work.map(seenAfter))).toEqual(["a,b", "a,b", "a,b"]);
});

test("a transaction that fails leaves the others of its group alone", async () => {
  const [database, other] = await twoConnections();
  const failing = store(database, "b", "", () => expect.fail("failed"));
  const results = await Promise.allSettled([failing, store(database, "a"), store(database, "a")]);
  expect(results.map(({ status }) => status)).toEqual(["rejected", "fulfilled", "rejected"]);
  expect(await namesIn(other)).toBe("a");
});

test("a full disk acknowledges nothing that it lost, and is named", async () => {
  const [database, other] = await twoConnections();
  await sql`pragma max_page_count = 50`.execute(database.sql);
  const work = [store(database, "a"), store(database, "b", "x".repeat(1e6)), store(database, "c")];
  for (const result of await Promise.allSettled(work)) expect(result.reason?.message).toMatch(/disk is full/);
  expect(await namesIn(other)).toBe("");
  await store(database, "d");
  expect(await namesIn(other)).toBe("d");
});

test("a new file opens although another connection is writing to it", async () => {
  const file = join(scratchFolder(), "new.db");
  const other = new Libsql(file);
  other.exec("begin immediate");
  const opening = openSqlite(file);
  other.exec("rollback");
  const database = await opening;
  expect((await sql`pragma journal_mode`.execute(database.sql)).rows).toEqual([{ journal_mode: "wal" }]);
  await database.sql.destroy();
});

test("closing waits for the group in hand", async () => {
  const location = { data: scratchFolder() };
  const database = await openDatabase(location);
  const closed = new Promise((resolve) => store(database, "a", "", () => resolve(database.sql.destroy())));
  await closed;
  expect(await namesIn(await open(location))).toBe("a");
});
