import { createHash } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { isRefusal, REPLY } from "../../../lib/beep/errors.ts";
import { isPosternError } from "../../../lib/errors.ts";
import { DEFAULT_LIMITS } from "../../../server/sync/defaults.ts";
import { buildProgram, flagsOf } from "../cli/program.ts";
import { describeEachDatabase } from "./databases.ts";
import { ADA, answerTo, logIn, signUp, textOf } from "./devices.ts";

/** The full form is POSTERN_KILLS=100. */
const KILLS = Number(process.env.POSTERN_KILLS ?? 4);
const WRITERS = 4;

let program = null;
beforeAll(async () => {
  program = await buildProgram();
});
afterAll(() => program.dispose());

/** Version `number` of a writer's vault: 1 to 256 kB, different throughout from every other version. */
function versionOf(writer, number) {
  const pattern = createHash("sha256").update(`${writer} ${number}`).digest();
  const bytes = Buffer.alloc(1000 + pattern[0] * 1000, pattern);
  bytes.writeUInt32BE(number);
  return bytes;
}

describeEachDatabase((newLocation, kind) => {
  test("two instances start together, lose no edit in a race, and share one throttle", async () => {
    const flags = flagsOf(await newLocation());
    const servers = await Promise.all([program.serve(flags), program.serve(flags)]);
    const urlOf = (index) => servers[index % 2].url;
    const first = await signUp(urlOf(0));
    await first.upload({ selector: "vault", payload: Buffer.from("start") });
    const devices = await Promise.all([0, 1, 2, 3].map((index) => logIn(urlOf(index))));

    const winners = ["start"];
    for (let round = 0; round < 20; round++) {
      const { lastModified } = await first.download("vault");
      const edits = devices.map((_, index) => `${round}.${index}`);
      const answers = await Promise.all(
        devices.map((device, index) =>
          answerTo(
            device.upload({
              selector: "vault",
              lastModified,
              payload: Buffer.from([...winners, edits[index]].join()),
            }),
          ),
        ),
      );
      expect(answers.map((answer) => answer.slice(0, 3)).sort()).toEqual(["557", "557", "557", "acc"]);
      winners.push(edits[answers.indexOf("accepted")]);
      expect(await textOf(devices[1], "vault")).toBe(winners.join());
    }

    const changes = await Promise.all(
      devices.map((device, index) => answerTo(device.modifyAccount({ password: `new ${index}` }))),
    );
    expect(changes.map((answer) => answer.slice(0, 3)).sort()).toEqual(["530", "530", "530", "acc"]);

    const tries = DEFAULT_LIMITS.failuresPerAccountAndAddress;
    const guesses = await Promise.all(
      Array.from({ length: tries + 6 }, (_, index) => answerTo(logIn(urlOf(index)))),
    );
    expect(guesses.map((answer) => answer.slice(0, 3)).sort()).toEqual([
      ...Array(6).fill("454"),
      ...Array(tries).fill("535"),
    ]);
    await Promise.all(servers.map((server) => server.stop()));
  });

  test(`${KILLS} kills during uploads lose no acknowledged upload and tear none`, {
    timeout: 30_000 + KILLS * 10_000,
  }, async () => {
    const flags = flagsOf(await newLocation());
    const writers = Array.from({ length: WRITERS }, (_, index) => ({
      user: `writer${index}`,
      acknowledged: 0,
      sent: 0,
    }));
    const seen = { acknowledged: 0, cutOff: 0, keptUnacknowledged: 0 };

    async function verify(client, writer) {
      const { payload, lastModified } = await client.download("vault");
      const number = Buffer.from(payload).readUInt32BE();
      expect(number).toBeGreaterThanOrEqual(writer.acknowledged);
      expect(number).toBeLessThanOrEqual(writer.sent);
      expect(versionOf(writer.user, number).equals(payload)).toBe(true);
      if (number > writer.acknowledged) seen.keptUnacknowledged++;
      writer.acknowledged = number;
      return lastModified;
    }

    async function uploadUntilKilled(client, writer, onAcknowledged) {
      let uploading = false;
      try {
        for (;;) {
          const lastModified = await verify(client, writer);
          writer.sent = writer.acknowledged + 1;
          uploading = true;
          const upload = client.upload({
            selector: "vault",
            lastModified,
            payload: versionOf(writer.user, writer.sent),
          });
          // PostgreSQL may still be committing the killed server's last upload, which is this same version.
          const stale = await upload.then(
            () => false,
            (error) => isRefusal(error, REPLY.staleCredential) || Promise.reject(error),
          );
          uploading = false;
          if (stale) continue;
          writer.acknowledged = writer.sent;
          seen.acknowledged++;
          onAcknowledged();
        }
      } catch (error) {
        if (!isPosternError(error, "beep-closed")) throw error;
        if (uploading) seen.cutOff++;
      }
    }

    let server = await program.serve(flags);
    for (const { user } of writers) {
      await (await signUp(server.url, { ...ADA, user })).upload({
        selector: "vault",
        payload: versionOf(user, 0),
      });
    }
    for (let kill = 0; kill <= KILLS; kill++) {
      const clients = await Promise.all(writers.map(({ user }) => logIn(server.url, { ...ADA, user })));
      await Promise.all(writers.map((writer, index) => verify(clients[index], writer)));
      if (kill === KILLS) break;
      const { stop, ended } = server;
      let untilKill = WRITERS + (kill % 7);
      const onAcknowledged = () => --untilKill === 0 && setTimeout(stop, kill % 11, "SIGKILL");
      await Promise.all(
        writers.map((writer, index) => uploadUntilKilled(clients[index], writer, onAcknowledged)),
      );
      expect((await ended).status).toBeNull();
      server = await program.serve(flags);
    }
    await server.stop();
    expect(seen.cutOff).toBeGreaterThan(0);
    if (process.env.POSTERN_KILLS) console.log(kind, seen);
  });
});
