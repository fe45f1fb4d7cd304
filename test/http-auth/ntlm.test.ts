import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { decodeBase64, encodeBase64 } from "../../lib/bytes.ts";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { NtlmServer } from "../../lib/ntlm/index.ts";
import { encodeNegTokenResp } from "../../lib/ntlm/spnego.ts";
import { ACCOUNT, coded } from "../ntlm/exchange.ts";
import { handshakeFor } from "../ntlm/http-client.ts";

const SITE = "https://intranet.example:8443/a";
const demand = (header) => ({ challenges: parseChallenges([header]) });
const tokenOf = (leg) => decodeBase64(leg.authorization.split(" ")[1]);

async function login(prefix, options = {}, wrap = (token) => token) {
  const handshake = handshakeFor(SITE, ACCOUNT, { scheme: prefix.toLowerCase(), ...options });
  const server = new NtlmServer({ weak: ["ntlm-v1"] });
  const first = handshake.next(demand("Negotiate, ntlm"));
  const last = handshake.next(
    demand(`${prefix} ${encodeBase64(wrap(server.challenge(tokenOf(first))))}, Basic`),
  );
  expect((await server.authenticate(tokenOf(last), () => ACCOUNT)).user).toBe("nadia");
  return { handshake, first, last, sent: describeNtlmToken(tokenOf(last)) };
}

test.each(["NTLM", "Negotiate"])("%s takes two legs, and only the last is a logon", async (prefix) => {
  const { handshake, first, last, sent } = await login(prefix);
  const authorization = expect.stringMatching(`^${prefix} TlRMTVNTUA`);
  expect([first, last]).toMatchObject([
    { authorization, message: "NEGOTIATE", final: false },
    { authorization, message: "AUTHENTICATE", final: true },
  ]);
  expect(tokenOf(first)).toHaveLength(40);
  expect(sent).toMatchObject({
    response: "NTLMv2",
    mic: "on",
    targetName: "HTTP/intranet.example",
    workstation: "",
  });
  expect(JSON.stringify(last.fields)).not.toMatch(/Winter|[\w+/]{16}/);
  expect(() => handshake.next(demand(prefix))).toThrow(
    expect.objectContaining({ code: "http-auth-finished" }),
  );
});

test("a challenge in SPNEGO is answered in SPNEGO", async () => {
  const { sent } = await login("Negotiate", {}, (token) =>
    encodeNegTokenResp({ state: "accept-incomplete", token }),
  );
  expect(sent.spnego).toBe("NegTokenResp");
});

test.each([
  ["proxy.example:3128", "HTTP/proxy.example"],
  ["proxy.example", "HTTP/proxy.example"],
  ["[::1]:3128", "HTTP/[::1]"],
])("the proxy %s is the target of its login", async (host, targetName) => {
  expect((await login("NTLM", { proxy: { host, tunnel: true } })).sent.targetName).toBe(targetName);
});

test("NTLMv1 is sent only for an account that chose it", async () => {
  const { sent, last } = await login("NTLM", { allowNtlmV1: true });
  expect([sent.response, last.fields.response]).toEqual(["NTLMv1", "NTLMv1"]);
});

test.each([
  ["a bare challenge again", "Negotiate", "ntlm-not-offered"],
  ["a rejection", `Negotiate ${encodeBase64(encodeNegTokenResp({ state: "reject" }))}`, "ntlm-not-offered"],
  [
    "a demand for Kerberos",
    `Negotiate ${encodeBase64(encodeNegTokenResp({ state: "accept-incomplete", mechanism: "2a864886f712010202" }))}`,
    "ntlm-not-offered",
  ],
  ["text that is not base64", "Negotiate a-b_c", "ntlm-malformed"],
  ["a challenge cut short", "Negotiate TlRMTVNTUAACAAAA", "ntlm-malformed"],
])("%s ends the login before any proof leaves", (_, header, code) => {
  const handshake = handshakeFor(SITE, ACCOUNT, { scheme: "negotiate" });
  handshake.next(demand("Negotiate"));
  expect(() => handshake.next(demand(header))).toThrow(coded(code));
});

test("the extension's handshake brings no server, sealing or LM with it", async () => {
  const entry = fileURLToPath(new URL("../../lib/http-auth/ntlm.ts", import.meta.url));
  const { metafile } = await build({ entryPoints: [entry], bundle: true, write: false, metafile: true });
  const unused = Object.keys(metafile.inputs).filter((path) =>
    /server|verification|session|rc4|weak\//.test(path),
  );
  expect(unused.toSorted()).toEqual(["lib/ntlm/weak/des.ts", "lib/ntlm/weak/ntlm-v1.ts"]);
});
