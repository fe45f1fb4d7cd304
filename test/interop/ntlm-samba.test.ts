import { expect, onTestFinished, test } from "vitest";
import { decodeBase64, encodeBase64 } from "../../lib/bytes.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import { splitUsername } from "../../lib/ntlm/text.ts";
import { ACCOUNT, coded } from "../ntlm/exchange.ts";
import { startLinePeer } from "../support/line-peer.ts";
import { describeWith, toolPath } from "../support/tools.ts";

const PASSWORD = "Grüße-€-密码-🔑";
const NAMES = ["nadia", "zoë", "иван", "straße", "yılmaz", "ștefan", "ნინო", "οδυσσεύς", "𐐨li"];
const V1 = ["client ntlmv2 auth=no"];
const NO_ESS = [...V1, "ntlmssp_client:ntlm2=no"];
const LM = [...NO_ESS, "client lanman auth=yes"];

function startHelper(protocol, { username, password }, options = []) {
  const { domain, user } = splitUsername(username);
  const args = [`--helper-protocol=${protocol}`, `--domain=${domain}`, `--username=${user}`];
  const helper = startLinePeer(
    toolPath("ntlm_auth"),
    [
      "--configfile=/dev/null",
      ...args,
      `--password=${password}`,
      ...options.map((each) => `--option=${each}`),
    ],
    { _NO_WINBINDD: "1" },
  );
  onTestFinished(helper.stop);
  const ask = (verb, token) => helper.ask(token ? `${verb} ${encodeBase64(token)}` : verb);
  return { ask, token: async (verb, token) => decodeBase64((await ask(verb, token)).slice(3)) };
}

async function logInToSamba(options, helper = startHelper("squid-2.5-ntlmssp", ACCOUNT)) {
  const client = new NtlmClient({ ...ACCOUNT, ...options });
  const token = client.authenticate(await helper.token("YR", client.negotiate()));
  return { client, helper, token, verdict: await helper.ask("KK", token) };
}

async function acceptFromSamba({ account = ACCOUNT, samba = [], feature, secret, ...options }) {
  const helper = startHelper("ntlmssp-client-1", account, samba);
  if (feature) await helper.ask(`SF NTLMSSP_FEATURE_${feature}`);
  const server = new NtlmServer({ domainName: "CORP", ...options });
  const token = await helper.token("TT", server.challenge(await helper.token("YR")));
  const logon = await server.authenticate(token, () => secret ?? { password: account.password });
  expect(logon.session.sessionKey).toEqual(await helper.token("GK"));
  return { ...logon, sent: describeNtlmToken(token) };
}

describeWith(["ntlm_auth"], "our client and Samba's server", () => {
  test.each([
    ["NTLMv2", {}],
    ["NTLMv2 with key exchange", { protection: "seal", targetName: "HTTP/intranet.test" }],
    ["NTLMv1 with extended session security", { weak: ["ntlm-v1"] }],
    ["NTLMv1 with key exchange", { weak: ["ntlm-v1"], protection: "sign" }],
    ["NTLMv1 without extended session security", { weak: ["ntlm-v1", "no-extended-security"] }],
    ["NTLMv1 and LM", { weak: ["ntlm-v1", "lm"] }],
  ])("%s logs in and agrees on the key, and a wrong password fails", async (_, options) => {
    const { client, helper, verdict } = await logInToSamba(options);
    expect(verdict).toBe(`AF ${ACCOUNT.username}`);
    expect(await helper.token("GK")).toEqual(client.session.sessionKey);
    expect((await logInToSamba({ ...options, password: "wrong" }, helper)).verdict).toMatch(/^NA /);
  });

  test("names and a password that are not ASCII log in", async () => {
    const helper = startHelper("squid-2.5-ntlmssp", { ...ACCOUNT, password: PASSWORD });
    for (const username of [...NAMES.map((name) => `CORP\\${name}`), "PARTNER\\li"]) {
      expect((await logInToSamba({ username, password: PASSWORD }, helper)).verdict).toBe(`AF ${username}`);
    }
  });

  test("every letter is upper-cased as Samba does it", async () => {
    const helper = startHelper("squid-2.5-ntlmssp", ACCOUNT);
    const units = Array.from({ length: 0x1_0000 }, (_, unit) => String.fromCharCode(unit));
    const letters = units.filter((unit) => unit !== unit.toUpperCase() || unit !== unit.toLowerCase());
    for (const name of letters.join("").match(/.{1,60}/g)) {
      expect((await logInToSamba({ username: `CORP\\${name}` }, helper)).verdict, name).toMatch(/^AF /);
    }
  });
});

describeWith(["ntlm_auth"], "Samba's client and our server", () => {
  test.each([
    ["NTLMv2", {}, { response: "NTLMv2" }],
    ["NTLMv2 with a MIC", { feature: "SIGN", requireMic: true }, { mic: "on" }],
    ["NTLMv2 with sealing", { feature: "SEAL", protection: "seal" }, { flags: /SEAL.*KEY_EXCH/ }],
    ["OEM names", { samba: ["ntlmssp_client:unicode=no"] }, { flags: / OEM / }],
    ["NTLMv1", { samba: V1, weak: ["ntlm-v1"] }, { response: "NTLMv1", flags: /EXTENDED/ }],
    ["NTLMv1 with key exchange", { samba: V1, feature: "SIGN", weak: ["ntlm-v1"] }, { flags: /KEY_EXCH/ }],
    ["plain NTLMv1", { samba: NO_ESS, weak: ["ntlm-v1"] }, { response: "NTLMv1", flags: /^(?!.*EXTENDED)/ }],
    [
      "the LM session key",
      { samba: [...LM, "ntlmssp_client:lm_key=yes"], weak: ["ntlm-v1", "lm-key"] },
      { flags: /LM_KEY/ },
    ],
  ])("%s is accepted with the same key, and a wrong password is not", async (_, options, fields) => {
    const { domain, user, sent } = await acceptFromSamba(options);
    expect(`${domain}\\${user}`).toBe(ACCOUNT.username);
    for (const [name, value] of Object.entries(fields)) expect(sent[name]).toMatch(value);
    await expect(acceptFromSamba({ ...options, secret: { password: "wrong" } })).rejects.toEqual(
      coded("ntlm-logon-failed"),
    );
  });

  test("NTLMv1 is refused by default", async () => {
    await expect(acceptFromSamba({ samba: V1 })).rejects.toEqual(coded("ntlm-weak-refused"));
  });

  test.each(["zoë", "иван", "yılmaz"])("%s is accepted", async (user) => {
    const account = { username: `CORP\\${user}`, password: PASSWORD };
    expect(await acceptFromSamba({ account })).toMatchObject({ domain: "CORP", user });
  });
});
