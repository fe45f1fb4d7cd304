import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect as connectTcp } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { defaultSignup } from "../../../server/sync/server.ts";
import { createInvite } from "../../../server/sync/store/invites.ts";
import { createCertificates } from "../../support/certificates.ts";
import { describeWith } from "../../support/tools.ts";
import { open, scratchFolder } from "./databases.ts";
import { ADA, answerTo, connect, connectBeep, logIn, signUp, textOf, via } from "./devices.ts";
import { serve } from "./running.ts";

const payload = Buffer.from("a sealed vault");

describe("accounts", () => {
  test("a second device gets the first one's upload, and each refusal names its cause", async () => {
    const { url } = await serve();
    const first = await signUp(url);
    await first.upload({ selector: "vault", payload });
    const second = await logIn(`${url}any/path`);
    const { lastModified } = await second.download("vault");
    expect(await textOf(second, "vault")).toBe("a sealed vault");
    expect(await second.downloadIfChanged("vault", lastModified)).toBe("unchanged");
    await first.upload({ selector: "vault", payload, lastModified });
    expect(await answerTo(second.upload({ selector: "vault", payload, lastModified }))).toMatch(/^557 /);
    expect(await answerTo(second.delete("other"))).toBe("550 There is no such credential.");
    expect(await answerTo(signUp(url))).toBe("550 That account name is taken.");

    await first.modifyAccount({ password: "another" });
    expect(await answerTo(second.modifyAccount({ password: "a third" }))).toMatch(
      /^530 .*password was changed/,
    );
    await first.delete("vault");
    await first.removeAccount();
    expect(await answerTo(logIn(url, { ...ADA, password: "another" }))).toMatch(/^535 /);
  });

  test("an unknown user gets the very answer of a wrong password", async () => {
    const { url } = await serve();
    await signUp(url);
    const wrong = await answerTo(logIn(url, { ...ADA, password: "wrong" }));
    expect(wrong).toMatch(/^535 /);
    expect(await answerTo(logIn(url, { ...ADA, user: "nobody" }))).toBe(wrong);
  });

  test("sign-up by invite, or closed", async () => {
    const invited = await serve({ signup: "invite" });
    const invite = await createInvite(await open(invited), Date.now() + 600_000);
    expect(await answerTo(signUp(invited.url))).toMatch(/^556 This server needs an invite code/);
    expect(await answerTo(signUp(invited.url, { ...ADA, invite: "0000" }))).toMatch(
      /^556 The invite code is wrong/,
    );
    const closed = await serve({ signup: "closed", data: invited.data });
    expect(await answerTo(signUp(closed.url, { ...ADA, invite }))).toBe(
      "537 Sign-up is closed on this server.",
    );
    await signUp(invited.url, { ...ADA, invite });
    expect(await answerTo(logIn(closed.url))).toBe("accepted");
  });

  test.each([
    ["127.0.0.1", undefined, "open"],
    ["::1", undefined, "open"],
    ["127.0.0.1", "loopback", "invite"],
    ["0.0.0.0", undefined, "invite"],
    ["::", undefined, "invite"],
    ["192.0.2.1", undefined, "invite"],
  ])("on %s trusting %s, sign-up is by default %s", (address, trustProxy, mode) => {
    expect(defaultSignup(address, trustProxy)).toBe(mode);
  });

  test("extensions may connect, and web pages may not", async () => {
    const { url } = await serve();
    for (const origin of ["chrome-extension://abc", "moz-extension://0-1"]) await connect(url, { origin });
    for (const origin of ["https://page.example", "null"]) {
      await expect(connect(url, { origin })).rejects.toMatchObject({
        cause: { message: expect.stringContaining("403") },
      });
    }
  });
});

describeWith(["openssl"], "TLS", () => {
  function certificates() {
    const made = createCertificates();
    onTestFinished(made.remove);
    return made;
  }

  test("one account works over wss and over TCP tuned for TLS", async () => {
    const { ca, certFile, keyFile } = certificates();
    const { url, beepPort } = await serve({ tlsCert: certFile, tlsKey: keyFile });
    expect(url).toMatch(/^wss:\/\/127\.0\.0\.1:\d+\/$/);
    const tcp = await connectBeep(beepPort, ca);
    await tcp.createAccount(ADA);
    await tcp.login(ADA);
    const large = "0123456789".repeat(200_000);
    await tcp.upload({ selector: "vault", payload: Buffer.from(large) });
    expect((await textOf(tcp, "vault")) === large).toBe(true);
    expect((await textOf(await logIn(url, ADA, { ca }), "vault")) === large).toBe(true);
  });

  test("a handshake that never comes is cut off", async () => {
    const { certFile, keyFile } = certificates();
    const { url } = await serve({ tlsCert: certFile, tlsKey: keyFile, limits: { handshakeMs: 100 } });
    expect(await text(connectTcp(Number(new URL(url).port), "127.0.0.1"))).toBe("");
  });

  test("TCP in the clear gives Info and nothing else", async () => {
    const client = await connectBeep((await serve({ realm: "sync.example.org" })).beepPort);
    expect((await client.info()).realms).toEqual(["sync.example.org"]);
    expect(await answerTo(client.createAccount(ADA))).toMatch(/^538 /);
  });

  test("a renewed certificate serves both ports, and a broken one is passed over", async () => {
    const [old, renewed] = [certificates(), certificates()];
    const server = await serve({ tlsCert: old.certFile, tlsKey: old.keyFile });
    copyFileSync(renewed.certFile, old.certFile);
    server.reloadCertificate();
    expect(server.log.at(-1)).toMatchObject({ level: "error", msg: "keeping the old certificate" });
    await connect(server.url, { ca: old.ca });
    copyFileSync(renewed.keyFile, old.keyFile);
    server.reloadCertificate();
    await connect(server.url, { ca: renewed.ca });
    await connectBeep(server.beepPort, renewed.ca);
    await expect(connectBeep(server.beepPort, old.ca)).rejects.toMatchObject({ code: "beep-closed" });
    writeFileSync(old.keyFile, "");
    await expect(serve({ tlsCert: old.certFile, tlsKey: old.keyFile })).rejects.toThrow(
      /--tls-key: .* is empty/,
    );
  });
});

describe("behind a proxy", () => {
  const limits = { failuresPerAccountAndAddress: 1 };
  const wrong = { ...ADA, password: "wrong" };

  test("a trusted proxy's clients are told apart, and must have used TLS", async () => {
    const { url, log } = await serve({ trustProxy: "loopback", signup: "open", limits });
    await signUp(url);
    await answerTo(logIn(url, wrong, via("192.0.2.1")));
    expect(log).toContainEqual(expect.objectContaining({ msg: "login failed", address: "192.0.2.1" }));
    expect(await answerTo(logIn(url, ADA, via("192.0.2.9, 192.0.2.1")))).toMatch(/^454 /);
    expect(await answerTo(logIn(url, ADA, via("192.0.2.2")))).toBe("accepted");
    expect(await answerTo(signUp(url, { ...ADA, user: "bo" }, via("192.0.2.2", "http")))).toMatch(/^538 /);
  });

  test("anyone else's forwarding headers change nothing, and the log says so once", async () => {
    const { url, log } = await serve({ limits });
    await signUp(url);
    await answerTo(logIn(url, wrong, via("192.0.2.1")));
    expect(await answerTo(logIn(url, ADA, via("192.0.2.2")))).toMatch(/^454 /);
    expect(log.filter(({ msg }) => msg.includes("--trust-proxy"))).toHaveLength(1);
  });
});

describe("operation", () => {
  test("health and metrics", async () => {
    const { url, get } = await serve();
    await signUp(url);
    await answerTo(logIn(url, { ...ADA, password: "wrong" }));
    expect(await get("/healthz")).toEqual({ status: 200, body: "ok\n" });
    await expect
      .poll(async () => (await get("/metrics")).body, { timeout: 10_000 })
      .toContain('postern_connections{transport="websocket"} 1\n');
    const { body } = await get("/metrics");
    expect(body).toContain('postern_requests_total{operation="login",reply="200"} 1\n');
    expect(body).toContain('postern_requests_total{operation="login",reply="535"} 1\n');
    expect(body).toContain('postern_store_duration_seconds_count{operation="create-account"} 1\n');
    expect(body).not.toMatch(/\bada\b|127\.0/);
    expect(
      [await get("/"), await get("/x"), await get("/", { method: "POST" })].map(({ status }) => status),
    ).toEqual([200, 404, 405]);
  });

  test("metrics are for the listed addresses, and not for whoever a local proxy passes on", async () => {
    const unaware = await serve();
    expect((await unaware.get("/metrics", via("192.0.2.1"))).status).toBe(403);
    const aware = await serve({ trustProxy: "loopback", metricsFrom: "192.0.2.0/24" });
    expect((await aware.get("/metrics", via("192.0.2.1"))).status).toBe(200);
    expect((await aware.get("/metrics", via("198.51.100.1"))).status).toBe(403);
    expect((await aware.get("/metrics")).status).toBe(403);
  });

  test("the log holds no secret, and the files are private and hold no mistyped name", async () => {
    const data = join(scratchFolder(), "new");
    const server = await serve({ data, signup: "invite" });
    const invite = await createInvite(await open(server), Date.now() + 600_000);
    const client = await signUp(server.url, { ...ADA, invite });
    await client.upload({ selector: "vault", payload });
    await answerTo(logIn(server.url, { user: "typed-in-the-wrong-field", password: "x" }));
    const fields = new Set(server.log.flatMap(Object.keys));
    expect([...fields].sort().join(" ")).toBe(
      "account address beepPort database hostname level msg operation pid realm reason reply signup time url",
    );
    for (const secret of [invite, ADA.password, payload.toString("base64"), "wrong-field"]) {
      expect(JSON.stringify(server.log)).not.toContain(secret);
    }
    await server.close();
    expect(statSync(data).mode & 0o777).toBe(0o700);
    for (const file of readdirSync(data).map((name) => join(data, name))) {
      expect(statSync(file).mode & 0o777).toBe(0o600);
      expect(readFileSync(file, "latin1")).not.toMatch(new RegExp(`wrong-field|${invite}`));
    }
  });
});
