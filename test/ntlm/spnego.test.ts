import { expect, test } from "vitest";
import { hexToBytes } from "../../lib/bytes.ts";
import { encodeDer, TAG } from "../../lib/der.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import {
  encodeNegTokenInit,
  encodeNegTokenResp,
  NTLM_MECHANISM,
  parseSpnego,
} from "../../lib/ntlm/spnego.ts";
import { ACCOUNT, coded, exchange } from "./exchange.ts";

const KERBEROS = "2a864886f712010202";
const TICKET = new Uint8Array(1500);
const oid = (hex) => encodeDer(TAG.oid, hexToBytes(hex));
const listOf = (...mechanisms) => encodeDer(TAG.sequence, ...mechanisms.map(oid));

test("both sides sign the list of mechanisms", async () => {
  const { tokens } = await exchange({ spnego: true });
  expect(Object.values(tokens).map(describeNtlmToken)).toMatchObject([
    { spnego: "NegTokenInit", mechanisms: "NTLM", message: "NEGOTIATE" },
    { state: "accept-incomplete", mechanism: "NTLM", message: "CHALLENGE" },
    { message: "AUTHENTICATE", mic: "on", mechListMic: "on" },
    { state: "accept-completed", mechListMic: "on" },
  ]);
});

test.each(["authenticate", "finish"])("a wrong signature in the %s token is refused", async (name) => {
  const relay = { [name]: (token) => token.with(-6, token.at(-6) ^ 1) };
  await expect(exchange({ spnego: true }, {}, relay)).rejects.toEqual(coded("ntlm-wrong-signature"));
});

test("the client reads a rejection as a failed logon", async () => {
  const finish = () => encodeNegTokenResp({ state: "reject" });
  await expect(exchange({ spnego: true }, {}, { finish })).rejects.toEqual(coded("ntlm-logon-failed"));
});

test("a client that prefers Kerberos is steered to NTLM, and must sign its list", async () => {
  const list = listOf(KERBEROS, NTLM_MECHANISM);
  const login = (signed) => {
    const [client, server] = [new NtlmClient({ ...ACCOUNT, protection: "sign" }), new NtlmServer()];
    const steer = parseSpnego(server.challenge(encodeNegTokenInit(list, TICKET)));
    expect(steer).toMatchObject({ state: "request-mic", mechanism: NTLM_MECHANISM, token: null });
    const reply = server.challenge(encodeNegTokenResp({ token: client.negotiate() }));
    const token = client.authenticate(parseSpnego(reply).token);
    const mechListMic = signed && client.session.getMic(signed);
    return server.authenticate(encodeNegTokenResp({ token, mechListMic }), () => ACCOUNT);
  };
  expect((await login(list)).user).toBe("nadia");
  await expect(login(null)).rejects.toEqual(coded("ntlm-wrong-mic"));
  await expect(login(listOf(NTLM_MECHANISM))).rejects.toEqual(coded("ntlm-wrong-signature"));
});

test("a client with Kerberos alone is told so, in SPNEGO or bare", () => {
  const tokens = [encodeNegTokenInit(listOf(KERBEROS), TICKET), encodeDer(0x60, oid(KERBEROS), TICKET)];
  for (const token of tokens)
    expect(() => new NtlmServer().challenge(token)).toThrow(coded("ntlm-not-offered"));
  expect(tokens.map(describeNtlmToken)).toEqual([
    { spnego: "NegTokenInit", mechanisms: "Kerberos" },
    { mechanism: "Kerberos" },
  ]);
});
