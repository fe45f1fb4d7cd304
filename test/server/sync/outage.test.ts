import { setImmediate as nextTurn } from "node:timers/promises";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { query } from "../../support/postgres.ts";
import { describePostgres } from "./databases.ts";
import { ADA, answerTo, connect, connectOver, logIn, signUp, textOf } from "./devices.ts";
import { serve } from "./running.ts";

const PATIENT = { timeout: 20_000 };
const payload = Buffer.from("kept");

/** Starts an upload that stays in hand, waiting for a lock, until `release`. */
async function heldUpload(database, client) {
  const blocker = new pg.Client(database).on("error", () => {});
  await blocker.connect();
  onTestFinished(() => blocker.end());
  await blocker.query("begin; select from accounts for update");
  const answer = answerTo(client.upload({ selector: "held", payload }));
  await expect.poll(() => query(database, "select from pg_locks where not granted"), PATIENT).toHaveLength(1);
  return { answer, release: () => blocker.query("commit") };
}

describePostgres("on PostgreSQL", (postgres) => {
  test("a shutdown answers the upload in hand and takes no new connection", async () => {
    const database = await postgres().createDatabase();
    const server = await serve({ database });
    const { answer, release } = await heldUpload(database, await signUp(server.url));
    const closed = server.close();
    await expect(connect(server.url)).rejects.toMatchObject({ code: "beep-closed" });
    await release();
    expect(await answer).toBe("accepted");
    await closed;
    expect(await textOf(await logIn((await serve({ database })).url), "held")).toBe("kept");
  });

  test("a request waits for its turn, and is dropped if its device has left by then", async () => {
    const database = await postgres().createDatabase();
    const { url, get, log } = await serve({ database, limits: { requestsInHand: 1 } });
    const socket = new WebSocket(url);
    const leaver = await connectOver(socket);
    const [holder, stayer] = [await signUp(url), await logIn(url)];
    await leaver.login(ADA);
    await leaver.info();
    const { release } = await heldUpload(database, holder);
    const waiting = stayer.download("held");
    void answerTo(leaver.deleteAll());
    await nextTurn();
    socket.close();
    await expect
      .poll(async () => (await get("/metrics")).body, PATIENT)
      .toContain('{transport="websocket"} 2');
    await release();
    expect(Buffer.from((await waiting).payload)).toEqual(payload);
    expect(await textOf(holder, "held")).toBe("kept");
    expect(log.map(({ operation }) => operation)).not.toContain("delete");
  });

  test("the server outlives a crash of the database, says so meanwhile, and loses nothing", async () => {
    const database = await postgres().createDatabase();
    const { url, get, log } = await serve({ database });
    const client = await signUp(url);
    await client.upload({ selector: "vault", payload });
    const { answer } = await heldUpload(database, client);
    await postgres().crash();
    expect(await answer).toMatch(/^451 /);
    expect(await answerTo(logIn(url))).toMatch(/^451 /);
    expect(await get("/healthz")).toEqual({ status: 503, body: "database unavailable\n" });
    await postgres().resume();
    expect((await get("/healthz")).status).toBe(200);
    expect(await textOf(client, "vault")).toBe("kept");
    expect(log).toContainEqual(expect.objectContaining({ level: "error", msg: "request failed" }));
    expect(JSON.stringify(log)).not.toContain(postgres().password);
  });

  test("a wrong password and a missing database are named, without the password", async () => {
    const database = await postgres().createDatabase();
    const label = database.replace(`:${postgres().password}`, "");
    await expect(serve({ database: database.replace(postgres().password, "guess") })).rejects.toMatchObject({
      code: "server-database-unavailable",
      message: `Cannot use the database ${label}: password authentication failed for user "postern"`,
    });
    await expect(serve({ database: `${database}x` })).rejects.toThrow(/database "test\d+x" does not exist/);
  });
});
