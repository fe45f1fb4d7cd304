import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import * as flag from "../../lib/ntlm/flags.ts";
import { NtlmClient, NtlmServer, ntHash } from "../../lib/ntlm/index.ts";
import { encodeAuthenticate, parseAuthenticate } from "../../lib/ntlm/messages.ts";
import { ACCOUNT, changeFlags, coded, exchange } from "./exchange.ts";

const BASIC = ["ntlm-v1", "no-extended-security"];

test.each([
  ["NTLMv1", ["ntlm-v1"], "ntlm-v1"],
  ["NTLMv1", BASIC, "ntlm-v1"],
  ["LM", ["lm", "no-extended-security"], "lm"],
  ["NTLMv1", [...BASIC, "lm", "lm-key", "short-keys"], "ntlm-v1"],
  ["NTLMv1", [...BASIC, "non-nt-key"], "ntlm-v1"],
  ["anonymous", ["anonymous"], "anonymous"],
])(
  "%s by %j works where both sides turn it on, and is refused elsewhere",
  async (response, weak, variant) => {
    const { client, logon, tokens } = await exchange({ weak, protection: "seal" }, { weak });
    expect(describeNtlmToken(tokens.authenticate).response).toBe(response);
    expect(logon.session.unwrap(client.session.wrap(Uint8Array.of(1, 2)))).toEqual(Uint8Array.of(1, 2));

    const lookup = vi.fn();
    await expect(exchange({ weak }, {}, { lookup })).rejects.toEqual(coded("ntlm-weak-refused", { variant }));
    expect(lookup).not.toHaveBeenCalled();
    if (variant === "anonymous") return;
    await expect(exchange({ weak, password: "other" }, { weak })).rejects.toEqual(coded("ntlm-logon-failed"));
  },
);

test("no flags in a challenge make a client send anything but NTLMv2, or agree to what it did not ask for", () => {
  const unasked =
    flag.LM_KEY | flag.REQUEST_NON_NT_SESSION_KEY | flag.ANONYMOUS | flag.DATAGRAM | flag.KEY_EXCH;
  const property = fc.property(fc.noBias(fc.integer()), (set) => {
    const client = new NtlmClient(ACCOUNT);
    const challenge = new NtlmServer().challenge(client.negotiate());
    changeFlags("challenge", { clear: -1, set }).challenge(challenge);
    const token = client.authenticate(challenge);
    expect(describeNtlmToken(token).response).toBe("NTLMv2");
    expect(parseAuthenticate(token).flags & unasked).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  [flag.EXTENDED_SESSIONSECURITY, coded("ntlm-weak-refused", { variant: "no-extended-security" })],
  [flag.KEY_128, coded("ntlm-weak-refused", { variant: "short-keys" })],
  [flag.SEAL, coded("ntlm-not-negotiated")],
])("a peer that drops flag %i cannot weaken a sealed session", async (clear, error) => {
  const sealed = { protection: "seal" };
  await expect(exchange(sealed, {}, changeFlags("challenge", { clear }))).rejects.toEqual(error);
  await expect(exchange(sealed, sealed, changeFlags("authenticate", { clear }))).rejects.toEqual(error);
});

test("an anonymous login is nobody, whatever name it holds", async () => {
  const [weak, lookup] = [["anonymous"], vi.fn(() => ACCOUNT)];
  const authenticate = (token) =>
    encodeAuthenticate({ ...parseAuthenticate(token), user: "nadia", domain: "CORP" });
  const { logon } = await exchange({ weak }, { weak }, { lookup, authenticate });
  expect(logon).toMatchObject({ user: "", domain: "" });
  expect(lookup).not.toHaveBeenCalled();
  await expect(exchange({ username: "" }, { weak })).rejects.toEqual(coded("ntlm-logon-failed"));
});

test("LM never rescues a wrong NT response, and needs the password itself", async () => {
  const weak = ["ntlm-v1", "lm"];
  const password = ACCOUNT.password.toUpperCase();
  await expect(exchange({ weak, password }, { weak })).rejects.toEqual(coded("ntlm-logon-failed"));
  const lookup = () => ({ ntHash: ntHash(ACCOUNT.password) });
  await expect(exchange({ weak: ["lm"] }, { weak }, { lookup })).rejects.toEqual(coded("ntlm-logon-failed"));
});

test("LM takes 14 ASCII characters, and truncates nothing", async () => {
  const login = (password) =>
    exchange({ weak: ["lm"], password }, { weak: ["lm"] }, { lookup: () => ({ password }) });
  expect((await login("x".repeat(14))).logon.user).toBe("nadia");
  for (const password of ["x".repeat(15), "é"])
    await expect(login(password)).rejects.toEqual(coded("ntlm-lm-password"));
});
