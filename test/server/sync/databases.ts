import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, onTestFinished } from "vitest";
import { openDatabase } from "../../../server/sync/database/open.ts";
import { startPostgres } from "../../support/postgres.ts";
import { describeWith } from "../../support/tools.ts";

/** A folder that is removed after the test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "postern-server-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Opens a database until the test ends. */
export async function open(location) {
  const database = await openDatabase(location);
  onTestFinished(() => database.sql.destroy());
  return database;
}

/** Declares a suite that has its own PostgreSQL. It gets a function that returns the running server. */
export function describePostgres(name, suite) {
  describeWith(["initdb", "postgres"], name, () => {
    let postgres = null;
    beforeAll(async () => {
      postgres = await startPostgres();
    });
    afterAll(() => postgres?.stop());
    suite(() => postgres);
  });
}

/** Declares `suite` once for each kind of database. It gets a function that makes an empty one. */
export function describeEachDatabase(suite) {
  describe("on SQLite", () => suite(async () => ({ data: scratchFolder() }), "sqlite"));
  describePostgres("on PostgreSQL", (postgres) =>
    suite(async () => ({ database: await postgres().createDatabase() }), "postgres"),
  );
}
