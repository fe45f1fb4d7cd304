import { X509Certificate } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import { coded } from "../ntlm/exchange.ts";
import { createCertificates } from "../support/certificates.ts";
import { GSSAPI_NEEDS, startGssapiPeer } from "../support/gssapi-peer.ts";
import { GSS_ACCOUNTS } from "../support/ntlm-servers-accounts.ts";
import { describeWith } from "../support/tools.ts";

const { alice, carol } = GSS_ACCOUNTS;
const MESSAGES = ["first", "Grüße", "x".repeat(70_000)].map((text) => Buffer.from(text));
const SEALED = ["integrity", "confidentiality"];

async function logInTo(theirs, options) {
  const client = new NtlmClient({ ...alice, ...options });
  const last = await theirs.step(client.authenticate(await theirs.step(client.negotiate())));
  if (options.spnego) client.finish(last);
  return client.session;
}

async function acceptFrom(theirs, options, { password } = alice) {
  const server = new NtlmServer(options);
  const token = await theirs.step(server.challenge(await theirs.step()));
  const logon = await server.authenticate(token, () => ({ password }));
  if (logon.token) await theirs.step(logon.token);
  return { ...logon, sent: describeNtlmToken(token) };
}

async function talk(ours, theirs) {
  for (const message of MESSAGES) {
    expect(message.equals(await theirs.unwrap(ours.wrap(message)))).toBe(true);
    expect(message.equals(ours.unwrap(await theirs.wrap(message)))).toBe(true);
    await theirs.verifyMic(message, ours.getMic(message));
    ours.verifyMic(message, await theirs.getMic(message));
  }
  const changed = ours.wrap(MESSAGES[0]);
  changed[16] ^= 1;
  await expect(theirs.unwrap(changed)).rejects.toThrow(/MIC|signature/i);
}

describeWith(GSSAPI_NEEDS, "gss-ntlmssp", () => {
  const peers = {};
  const pem = {};
  const der = (name) => new X509Certificate(pem[name]).raw;
  beforeAll(() => {
    peers.v2 = startGssapiPeer();
    peers.v1 = startGssapiPeer({ LM_COMPAT_LEVEL: "2" });
    peers.basic = startGssapiPeer({ LM_COMPAT_LEVEL: "0" });
    for (const name of ["own", "other"]) {
      const { cert, remove } = createCertificates();
      pem[name] = cert;
      remove();
    }
  });
  afterAll(() => Promise.all(Object.values(peers).map((peer) => peer.stop())));

  test.each([
    ["NTLMv2", "v2", {}],
    ["NTLMv2 in SPNEGO", "v2", { spnego: true }],
    ["a password that is not ASCII", "v2", carol],
    ["NTLMv1", "v1", { weak: ["ntlm-v1"] }],
    ["no extended session security", "basic", { weak: ["ntlm-v1", "no-extended-security"] }],
  ])("as a server, seals and signs both ways: %s", async (_, peer, options) => {
    const theirs = peers[peer].context({ spnego: options.spnego });
    const ours = await logInTo(theirs, { protection: "seal", ...options });
    expect(await theirs.user()).toBe(options.username ?? alice.username);
    await talk(ours, theirs);
  });

  test.each([
    ["NTLMv2", "v2", {}, { response: "NTLMv2", targetName: "HTTP/intranet.test" }],
    ["NTLMv2 in SPNEGO", "v2", { spnego: true }, { mic: "on", mechListMic: "on" }],
    ["NTLMv1", "v1", { weak: ["ntlm-v1"] }, { response: "NTLMv1" }],
    [
      "no extended session security",
      "basic",
      { weak: ["ntlm-v1", "no-extended-security"] },
      { flags: expect.not.stringContaining("EXTENDED") },
    ],
  ])("as a client, seals and signs both ways: %s", async (_, peer, { spnego, weak }, fields) => {
    const theirs = peers[peer].context({ ...alice, spnego, flags: SEALED });
    const logon = await acceptFrom(theirs, { protection: "seal", targetNames: ["HTTP/intranet.test"], weak });
    expect(logon).toMatchObject({ domain: "CORP", user: "alice", sent: fields });
    await talk(logon.session, theirs);
  });

  test("as a server, takes our channel binding and refuses another", async () => {
    const bound = () => peers.v2.context({ certificate: pem.own });
    await expect(logInTo(bound(), { certificate: der("own") })).resolves.toBeDefined();
    await expect(logInTo(bound(), { certificate: der("other") })).rejects.toThrow();
  });

  test("as a client, meets our demand for channel binding only with our certificate", async () => {
    const options = { certificate: der("own"), requireChannelBinding: true };
    const login = (certificate) => acceptFrom(peers.v2.context({ ...alice, certificate }), options);
    expect((await login(pem.own)).user).toBe("alice");
    await expect(login(pem.other)).rejects.toEqual(coded("ntlm-channel-binding"));
    await expect(login(undefined)).rejects.toEqual(coded("ntlm-channel-binding"));
  });

  test("as a client, logs in anonymously only where that is turned on", async () => {
    const login = (weak) => acceptFrom(peers.v2.context({ ...alice, flags: ["anonymity"] }), { weak });
    expect(await login(["anonymous"])).toMatchObject({ user: "", sent: { response: "anonymous" } });
    await expect(login([])).rejects.toEqual(coded("ntlm-weak-refused"));
  });

  // Version 1.2.0 encrypts a datagram before it changes the key, against section 3.4, so sealing cannot agree.
  test("as a connectionless client, signs in any order", async () => {
    const theirs = peers.v2.context({ ...alice, flags: [...SEALED, "datagram"] });
    const server = new NtlmServer({ protection: "seal" });
    expect(await theirs.step()).toHaveLength(0);
    const { session } = await server.authenticate(await theirs.step(server.challenge()), () => alice);
    for (const sequence of [7, 2, 9]) {
      await theirs.setSequence(sequence);
      session.verifyMic(MESSAGES[0], await theirs.getMic(MESSAGES[0]), sequence);
      await theirs.verifyMic(MESSAGES[1], session.getMic(MESSAGES[1], sequence));
      await expect(theirs.verifyMic(MESSAGES[1], session.getMic(MESSAGES[1], 1))).rejects.toThrow();
    }
  });
});
