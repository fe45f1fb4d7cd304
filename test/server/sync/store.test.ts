import { describe, expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../../server/sync/defaults.ts";
import {
  changeVerifier,
  listAccounts,
  removeAccount,
  removeOwnAccount,
} from "../../../server/sync/store/accounts.ts";
import { logIn, signUp } from "../../../server/sync/store/admission.ts";
import { pruneAttempts } from "../../../server/sync/store/attempts.ts";
import {
  deleteCredentials,
  readCredentials,
  writeCredential,
} from "../../../server/sync/store/credentials.ts";
import { createInvite, deleteInvite, pruneInvites } from "../../../server/sync/store/invites.ts";
import { Polls } from "../../../server/sync/store/polls.ts";
import { settleRealm } from "../../../server/sync/store/realm.ts";
import { describeEachDatabase, open } from "./databases.ts";

const NOW = Date.UTC(2026, 0, 2);
const RIGHT = Buffer.alloc(16, 1);
const WRONG = Buffer.alloc(16, 2);
const outcomes = (results) => results.map((result) => result.outcome ?? result).sort();

describeEachDatabase((newLocation) => {
  async function setUp(overrides = {}) {
    const location = await newLocation();
    const database = await open(location);
    const limits = { ...DEFAULT_LIMITS, ...overrides };
    const attempt = (name, verifier, { address = "a", now = NOW, on = database } = {}) =>
      logIn(on, limits, { name, address, now }, (stored) => verifier.equals(stored));
    const create = async (name, { invite = null, address = "a", now = NOW, on = database } = {}) =>
      (await signUp(on, limits, { name, address, now }, RIGHT, invite)).outcome;
    const enter = async (name) => {
      await create(name, { address: "set-up" });
      return (await attempt(name, RIGHT)).login;
    };
    const login = await enter("ada");
    const write = (selector, body, basedOn = null, now = NOW, as = login) =>
      writeCredential(database, limits, as, { selector, basedOn, body: Buffer.from(body) }, now);
    const read = (selector = null, known = null) => readCredentials(database, login, selector, known);
    return { location, database, login, attempt, create, enter, write, read };
  }

  describe("credentials", () => {
    test("come back exactly, to their own account only", async () => {
      const { database, enter, write, read } = await setUp();
      const body = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index % 256));
      const odd = "é'; drop table accounts; --🔑";
      expect([await write(odd, body), await write("Z", "z")]).toEqual(["ok", "ok"]);
      expect(await read(odd)).toEqual([{ selector: odd, lastModified: NOW, body }]);
      expect((await read()).map((row) => row.selector)).toEqual(["Z", odd]);
      expect(await read("z")).toEqual([]);
      const other = await enter("Ada");
      expect(await readCredentials(database, other, null)).toEqual([]);
      await deleteCredentials(database, other, null);
      expect(await read()).toHaveLength(2);
    });

    test("are polled together, each for its own login, selector and version", async () => {
      const { database, login, enter, write } = await setUp();
      const other = await enter("bob");
      await write("vault", "ada's");
      await write("vault", "bob's", null, NOW + 1, other);
      const polls = new Polls(database);
      const answers = await Promise.all([
        polls.isCurrent(login, "vault", NOW),
        polls.isCurrent(other, "vault", NOW + 1),
        polls.isCurrent(login, "vault", NOW + 1),
        polls.isCurrent(login, "missing", NOW),
        polls.isCurrent({ ...login, verifier: WRONG }, "vault", NOW),
      ]);
      expect(answers).toEqual([true, true, false, false, false]);
      await write("vault", "newer", NOW);
      expect(await polls.isCurrent(login, "vault", NOW)).toBe(false);
    });

    test("are replaced and deleted only from the stored version", async () => {
      const { database, login, write, read } = await setUp();
      await write("v", "one");
      expect([await write("v", "x"), await write("v", "x", NOW - 1), await write("v", "x", NOW + 1)]).toEqual(
        Array(3).fill("stale"),
      );
      expect(await write("v", "two", NOW)).toBe("ok");
      expect(await deleteCredentials(database, login, "v", NOW)).toBe("stale");
      expect(await read("v", NOW)).toEqual([
        { selector: "v", lastModified: NOW + 1, body: Buffer.from("two") },
      ]);
      expect(await read("v", NOW + 1)).toEqual([{ selector: "v", lastModified: NOW + 1, body: null }]);
      expect(await deleteCredentials(database, login, "v", NOW + 1)).toBe("ok");
      expect(await deleteCredentials(database, login, "v")).toBe("missing");
    });

    test("never get an earlier stamp again, whatever the clock says", async () => {
      const { database, login, write, read } = await setUp();
      await write("v", "one");
      await deleteCredentials(database, login, null);
      await write("v", "two", null, NOW - 60_000);
      expect((await read())[0].lastModified).toBe(NOW + 1);
    });

    test("fill the quota and the count to their edge and no further", async () => {
      const { database, login, write, read } = await setUp({ quotaBytes: 10, credentialsPerAccount: 2 });
      expect(await write("a", "123456")).toBe("ok");
      expect(await write("b", "12345")).toBe("over-quota");
      expect(await write("b", "1234")).toBe("ok");
      expect(await write("a", "1234567", NOW)).toBe("over-quota");
      expect(await write("c", "")).toBe("too-many");
      expect(String((await read("a"))[0].body)).toBe("123456");
      const shrunk = { selector: "a", basedOn: NOW, body: Buffer.from("12345") };
      expect(await writeCredential(database, { ...DEFAULT_LIMITS, quotaBytes: 1 }, login, shrunk, NOW)).toBe(
        "ok",
      );
    });
  });

  describe("accounts", () => {
    test("a change of password ends every other login", async () => {
      const { database, login, attempt, write, read } = await setUp();
      await write("v", "one");
      const changed = await changeVerifier(database, login, WRONG);
      expect(await read()).toBeNull();
      expect(await write("v", "two", NOW)).toBe("login-ended");
      expect(await deleteCredentials(database, login, null)).toBe("login-ended");
      expect(await changeVerifier(database, login, RIGHT)).toBeNull();
      expect(await removeOwnAccount(database, login)).toBe(false);
      expect(await readCredentials(database, changed, null)).toHaveLength(1);
      expect((await attempt("ada", RIGHT)).outcome).toBe("refused");
      expect((await attempt("ada", WRONG)).outcome).toBe("accepted");
    });

    test("removal takes the credentials, and the old login does not reach a namesake", async () => {
      const { database, enter, write, read } = await setUp();
      await write("v", "one");
      expect([await removeAccount(database, "ada"), await removeAccount(database, "ada")]).toEqual([
        true,
        false,
      ]);
      expect(await database.sql.selectFrom("credentials").selectAll().execute()).toEqual([]);
      const namesake = await enter("ada");
      expect(await read()).toBeNull();
      expect(await removeOwnAccount(database, namesake)).toBe(true);
    });

    test("are listed with their use", async () => {
      const { database, create, write } = await setUp();
      await create("Zoe");
      await write("a", "123");
      await write("b", "45", null, NOW + 1000);
      const createdAt = "2026-01-02T00:00:00.000Z";
      expect(await listAccounts(database)).toEqual([
        { name: "Zoe", createdAt, lastUploadAt: null, credentials: 0, bytes: 0 },
        { name: "ada", createdAt, lastUploadAt: "2026-01-02T00:00:01.000Z", credentials: 2, bytes: 5 },
      ]);
    });

    test("the realm is remembered, and is fixed while there are accounts", async () => {
      const { database } = await setUp();
      expect(await settleRealm(database, "one")).toBe("one");
      expect(await settleRealm(database)).toBe("one");
      await expect(settleRealm(database, "two")).rejects.toMatchObject({ code: "server-realm-changed" });
      await removeAccount(database, "ada");
      expect(await settleRealm(database, "two")).toBe("two");
    });
  });

  describe("sign-up", () => {
    test("an invite works once, in time, for its name, however it is typed", async () => {
      const { database, create } = await setUp();
      const [any, named, revoked] = [
        await createInvite(database, NOW + 1),
        await createInvite(database, NOW + 2, "cy"),
        await createInvite(database, NOW + 2),
      ];
      expect(await deleteInvite(database.sql, revoked)).toBe(true);
      expect(await create("bo", { invite: revoked })).toBe("not-invited");
      expect(await create("ada", { invite: "" })).toBe("not-invited");
      expect(await create("ada", { invite: any })).toBe("name-taken");
      expect(await create("bo", { invite: any, now: NOW + 1 })).toBe("not-invited");
      expect(await create("bo", { invite: named })).toBe("not-invited");
      expect(await create("bo", { invite: ` ${any.toUpperCase().replaceAll("-", " ")}\n` })).toBe("created");
      expect(await create("di", { invite: any })).toBe("not-invited");
      await createInvite(database, NOW + 1);
      await pruneInvites(database, NOW + 1);
      const kept = await database.sql.selectFrom("invites").selectAll().execute();
      expect(kept).toEqual([
        { code_hash: expect.stringMatching(/^[0-9a-f]{64}$/), account_name: "cy", expires_at: NOW + 2 },
      ]);
    });

    test("an invite's name may be in another case or Unicode form", async () => {
      const { database, create } = await setUp();
      const invite = await createInvite(database, NOW + 1, "Zoe\u0308 ");
      expect([await create("zoe", { invite }), await create("zo\u00eb", { invite })]).toEqual([
        "not-invited",
        "created",
      ]);
    });

    test("two instances spend an invite once", async () => {
      const { location, database, create } = await setUp();
      const invite = await createInvite(database, NOW + 1);
      // Two SQLite connections of one process would wait for each other; processes race in instances.test.ts.
      const second = database.kind === "postgres" ? await open(location) : database;
      const racers = [database, second, database, second].map((on, index) =>
        create(`u${index}`, { invite, on }),
      );
      expect(outcomes(await Promise.all(racers))).toEqual(["created", ...Array(3).fill("not-invited")]);
    });

    test("an address may create, and fail to create, only so many", async () => {
      const { create } = await setUp({ signupsPerAddress: 2, failuresPerAddress: 2 });
      expect([await create("a"), await create("b"), await create("c")]).toEqual([
        "created",
        "created",
        "throttled",
      ]);
      const guess = () => create("c", { address: "b", invite: "guess" });
      expect([await guess(), await guess(), await guess()]).toEqual([
        "not-invited",
        "not-invited",
        "throttled",
      ]);
    });
  });

  describe("throttling", () => {
    test.each(["ada", "nobody", "ada\0"])(
      "%j gets its tries from an address, even all at once, then waits",
      async (name) => {
        const { attempt } = await setUp();
        const { failuresPerAccountAndAddress: tries, windowMs } = DEFAULT_LIMITS;
        const results = await Promise.all(Array.from({ length: tries + 5 }, () => attempt(name, WRONG)));
        expect(outcomes(results)).toEqual([...Array(tries).fill("refused"), ...Array(5).fill("throttled")]);
        expect(await attempt(name, RIGHT, { now: NOW + windowMs - 1 })).toEqual({
          outcome: "throttled",
          retryAfterMs: 1,
        });
        expect((await attempt(name, RIGHT, { address: "b" })).outcome).toBe(
          name === "ada" ? "accepted" : "refused",
        );
        for (const _ of [1, 2])
          expect((await attempt(name, WRONG, { now: NOW + windowMs })).outcome).toBe("refused");
      },
    );

    test("one address cannot try many names, nor many addresses one name", async () => {
      const { database, attempt } = await setUp({ failuresPerAddress: 2, failuresPerAccount: 2 });
      const byName = [await attempt("x", WRONG), await attempt("y", WRONG), await attempt("z", WRONG)];
      const from = (address) => attempt("ada", WRONG, { address });
      const byAddress = [await from("b"), await from("c"), await from("d")];
      for (const results of [byName, byAddress])
        expect(outcomes(results)).toEqual(["refused", "refused", "throttled"]);
      await pruneAttempts(database, NOW + DEFAULT_LIMITS.windowMs - 1);
      expect((await from("e")).outcome).toBe("throttled");
      await pruneAttempts(database, NOW + DEFAULT_LIMITS.windowMs);
      expect(await database.sql.selectFrom("attempts").selectAll().execute()).toEqual([]);
    });

    test("right passwords are not counted", async () => {
      const { attempt } = await setUp({ failuresPerAccountAndAddress: 1 });
      const results = await Promise.all(Array.from({ length: 12 }, () => attempt("ada", RIGHT)));
      expect(outcomes(results)).toEqual(Array(12).fill("accepted"));
    });
  });
});
