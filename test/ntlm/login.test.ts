import { X509Certificate } from "node:crypto";
import { inspect } from "node:util";
import { describe, expect, test, vi } from "vitest";
import { bytesToHex, concatBytes, decodeBase64 } from "../../lib/bytes.ts";
import { agreeFlags, encodeAnswer } from "../../lib/ntlm/answer.ts";
import { AV_CHANNEL_BINDINGS, AV_FLAGS, AV_TARGET_NAME, AV_TIMESTAMP } from "../../lib/ntlm/av-pairs.ts";
import { certificateBinding } from "../../lib/ntlm/channel-binding.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { LOGIN_FLAGS, UNICODE } from "../../lib/ntlm/flags.ts";
import { hmacMd5 } from "../../lib/ntlm/hashes.ts";
import { isAuthenticateToken, NtlmClient, NtlmServer, ntHash } from "../../lib/ntlm/index.ts";
import { encodeUint32 } from "../../lib/ntlm/integers.ts";
import {
  encodeAuthenticate,
  encodeChallenge,
  parseAuthenticate,
  parseChallenge,
} from "../../lib/ntlm/messages.ts";
import { parseV2Response, respondV2 } from "../../lib/ntlm/ntlm-v2.ts";
import { encodeUtf16 } from "../../lib/ntlm/text.ts";
import { createCertificates } from "../support/certificates.ts";
import { describeWith } from "../support/tools.ts";
import { ACCOUNT, bitFlips, changeFlags, coded, exchange } from "./exchange.ts";

const withPairs = (change) => ({
  challenge(token) {
    const challenge = parseChallenge(token);
    return encodeChallenge({ ...challenge, targetInfo: change(challenge.targetInfo) });
  },
});
const WITHOUT_TIME = withPairs((pairs) => pairs.filter(({ id }) => id !== AV_TIMESTAMP));

/** A refusal that tells nothing about the password, and that a caller need not count against the account. */
async function expectEarlyRefusal(code, client, server, relay = {}) {
  const lookup = vi.fn();
  await expect(exchange(client, server, { ...relay, lookup })).rejects.toEqual(coded(code));
  expect(lookup).not.toHaveBeenCalled();
}

describe("names and passwords", () => {
  test.each([
    ["CORP\\nadia", "CORP", "nadia"],
    ["omar@corp.example", "", "omar@corp.example"],
    ["PARTNER\\li", "PARTNER", "li"],
    ["nadia", "", "nadia"],
    [".\\admin", ".", "admin"],
    ["corp.example\\a\\b", "corp.example", "a\\b"],
    ["CORP\\zoë", "CORP", "zoë"],
    ["CORP\\иван", "CORP", "иван"],
    ["CORP\\ zoe\u0308 ", "CORP", " zoe\u0308 "],
  ])("%s, on a server that announces CORP", async (username, domain, user) => {
    const password = "Grüße-€-密码-🔑";
    const lookup = vi.fn(async () => ({ password }));
    const { logon } = await exchange(
      { username, password, workstation: "PC" },
      { domainName: "CORP" },
      { lookup },
    );
    expect(logon).toMatchObject({ domain, user, workstation: "PC", token: null });
    expect(lookup.mock.calls).toEqual([[{ domain, user }]]);
  });

  test.each(["grüße", "Grüße ", "Gru\u0308ße", "Grüsse", ""])(
    "%j is not the password Grüße",
    async (password) => {
      const lookup = () => ({ password: "Grüße" });
      await expect(exchange({ password }, {}, { lookup })).rejects.toEqual(coded("ntlm-logon-failed"));
    },
  );

  test("an unknown user looks like a wrong password", async () => {
    const refusal = (secret) => exchange({}, {}, { lookup: () => secret }).catch((error) => error);
    expect(await refusal(null)).toEqual(await refusal({ password: "other" }));
    expect(await refusal(undefined)).toEqual(coded("ntlm-logon-failed"));
  });

  test("the server takes an NT hash, but not a short one", async () => {
    const login = (hash) => exchange({}, {}, { lookup: () => ({ ntHash: hash }) });
    expect((await login(ntHash(ACCOUNT.password))).logon.user).toBe("nadia");
    await expect(login(new Uint8Array())).rejects.toEqual(coded("ntlm-malformed"));
  });

  test.each([
    ["without its domain", "YıLMAZ-ß"],
    ["upper-cased by Unicode in units", "YILMAZ-ßCORP"],
    ["upper-cased by Unicode as a whole", "YILMAZ-SSCORP"],
  ])("the server takes a name that the client hashed %s", async (_, hashed) => {
    const authenticate = (token) => {
      const message = parseAuthenticate(token);
      const { temp } = parseV2Response(message.ntResponse);
      const key = hmacMd5(ntHash(ACCOUNT.password), encodeUtf16(hashed));
      return encodeAuthenticate({
        ...message,
        ntResponse: concatBytes(hmacMd5(key, new Uint8Array(8), temp), temp),
      });
    };
    const server = { random: (length) => new Uint8Array(length) };
    const { logon } = await exchange({ username: "CORP\\yılmaz-ß" }, server, {
      ...WITHOUT_TIME,
      authenticate,
    });
    expect(logon.user).toBe("yılmaz-ß");
  });

  test("OEM carries ASCII names with any password, and refuses to guess a code page", async () => {
    const relay = {
      ...changeFlags("negotiate", { clear: UNICODE }),
      ...WITHOUT_TIME,
      lookup: () => ({ password: "密码" }),
    };
    const { logon, tokens } = await exchange({ password: "密码" }, {}, relay);
    expect(logon.user).toBe("nadia");
    expect(Buffer.from(tokens.authenticate).includes("CORPnadia")).toBe(true);
    await expect(exchange({ username: "zoë" }, {}, relay)).rejects.toEqual(coded("ntlm-name-not-ascii"));
  });

  test("logging a client or a logon prints no secret", async () => {
    const { client, logon } = await exchange();
    expect(inspect([client, logon], { depth: null })).not.toMatch(/Uint8Array|Winter/);
    expect(JSON.stringify([client, logon.session])).toBe("[{},{}]");
  });
});

describe("the MIC", () => {
  test.each(["negotiate", "challenge", "authenticate"])("no bit of %s can change", async (name) => {
    const fixed = { random: (length) => new Uint8Array(length).fill(7), now: () => 1.8e12 };
    const server = { ...fixed, requireMic: true };
    const { tokens } = await exchange(fixed, server);
    for (const flipped of bitFlips(tokens[name])) {
      const outcome = await exchange(fixed, server, { [name]: () => flipped }).catch((error) => error);
      expect(outcome.name, bytesToHex(flipped)).toBe("NtlmError");
    }
  });

  test("without the server's time the client sends LMv2 and no MIC, which a server may refuse", async () => {
    const { tokens } = await exchange({}, {}, WITHOUT_TIME);
    expect(parseAuthenticate(tokens.authenticate).lmResponse.some(Boolean)).toBe(true);
    await expectEarlyRefusal("ntlm-wrong-mic", {}, { requireMic: true }, WITHOUT_TIME);
  });

  test("with it the LM response is zeros, and the server's own flags and unknown pairs are kept", () => {
    const extra = [
      { id: AV_FLAGS, value: encodeUint32(1) },
      { id: 0x77, value: Uint8Array.of(1, 2, 3) },
    ];
    const client = new NtlmClient(ACCOUNT);
    const challenge = withPairs((pairs) => [...pairs, ...extra]).challenge(
      new NtlmServer().challenge(client.negotiate()),
    );
    const { lmResponse, ntResponse } = parseAuthenticate(client.authenticate(challenge));
    expect(lmResponse).toEqual(new Uint8Array(24));
    expect(parseV2Response(ntResponse).pairs.slice(3)).toEqual([
      extra[1],
      { id: AV_FLAGS, value: encodeUint32(3) },
    ]);
  });
});

describe("the server's checks", () => {
  const targetNames = ["HTTP/intranet.example"];

  test.each(["http/INTRANET.example", "HTTP/intranet.example:8443", undefined])(
    "target name %s passes",
    async (targetName) => {
      expect((await exchange({ targetName }, { targetNames })).logon.user).toBe("nadia");
    },
  );

  test.each(["HTTP/intranet.example.evil", "CIFS/intranet.example"])(
    "target name %s is refused",
    (targetName) => expectEarlyRefusal("ntlm-target-name", { targetName }, { targetNames }),
  );

  test("a target name that a relay plants in the challenge is not sent back", async () => {
    const planted = withPairs((pairs) => [
      { id: AV_TARGET_NAME, value: encodeUtf16(targetNames[0]) },
      ...pairs,
    ]);
    await expectEarlyRefusal(
      "ntlm-target-name",
      { targetName: "HTTP/relay.example" },
      { targetNames },
      planted,
    );
  });

  test.each([1, -1])("a client's clock may be 36 hours off, and no more (%i)", async (sign) => {
    const [server, at] = [
      { now: () => 1.8e12 },
      (extra) => ({ now: () => 1.8e12 + sign * (129_600_000 + extra) }),
    ];
    expect((await exchange(at(0), server, WITHOUT_TIME)).logon.user).toBe("nadia");
    await expectEarlyRefusal("ntlm-expired", at(1), server, WITHOUT_TIME);
    expect((await exchange(at(1), server)).logon.user).toBe("nadia");
  });

  test("an answer works once, and for its own challenge", async () => {
    const { server, tokens } = await exchange();
    await expect(server.authenticate(tokens.authenticate, () => ACCOUNT)).rejects.toEqual(
      coded("ntlm-out-of-order"),
    );
    server.challenge(tokens.negotiate);
    await expect(server.authenticate(tokens.authenticate, () => ACCOUNT)).rejects.toEqual(
      coded("ntlm-logon-failed"),
    );
    expect(Object.values(tokens).map(isAuthenticateToken)).toEqual([false, false, true]);
  });

  test("the client takes each step once, in order", async () => {
    const { client, tokens } = await exchange();
    const fresh = new NtlmClient(ACCOUNT);
    for (const step of [
      () => client.authenticate(tokens.challenge),
      () => client.negotiate(),
      () => fresh.authenticate(tokens.challenge),
      () => fresh.session,
      () => fresh.authenticate(fresh.negotiate()),
    ]) {
      expect(step).toThrow(coded("ntlm-out-of-order"));
    }
  });

  test.each([16, 32])("a NEGOTIATE of %i bytes is taken, as Chromium's is", async (length) => {
    const negotiate = decodeBase64("TlRMTVNTUAABAAAAB4IIAAAAAAAAAAAAAAAAAAAAAAA=").slice(0, length);
    const server = new NtlmServer({ requireMic: true });
    const token = server.challenge(negotiate);
    const [challenge, identity] = [parseChallenge(token), { user: "nadia", domain: "" }];
    const random = (count) => new Uint8Array(count);
    const responses = respondV2(challenge, { identity, ntHash: ntHash(ACCOUNT.password), random });
    const flags = agreeFlags(LOGIN_FLAGS, challenge);
    const answer = encodeAnswer({ negotiate, challenge: token }, { flags, identity, responses });
    expect((await server.authenticate(answer, () => ACCOUNT)).user).toBe("nadia");
  });
});

describeWith(["openssl"], "channel binding", () => {
  const [certificate, other] = [createCertificates(), createCertificates()].map(({ cert, remove }) => {
    remove();
    return new X509Certificate(cert).raw;
  });
  const strict = { certificate, requireChannelBinding: true };

  test("the server's own certificate passes, and none does unless one is demanded", async () => {
    const bound = async (client, server) =>
      describeNtlmToken((await exchange(client, server)).tokens.authenticate);
    expect((await bound({ certificate }, strict)).channelBinding).toBe("on");
    expect((await bound({}, { certificate })).channelBinding).toBe("off");
    await expectEarlyRefusal("ntlm-channel-binding", {}, strict);
  });

  test("another certificate is refused, even if a relay plants the right binding", async () => {
    const planted = withPairs((pairs) => [
      { id: AV_CHANNEL_BINDINGS, value: certificateBinding(certificate) },
      ...pairs,
    ]);
    await expectEarlyRefusal("ntlm-channel-binding", { certificate: other }, { certificate });
    await expectEarlyRefusal("ntlm-channel-binding", { certificate: other }, { certificate }, planted);
    await expectEarlyRefusal("ntlm-channel-binding", {}, strict, planted);
  });

  test("a demand fails closed without a certificate, and under NTLMv1", async () => {
    await expectEarlyRefusal("ntlm-channel-binding", { certificate }, { requireChannelBinding: true });
    const weak = ["ntlm-v1"];
    await expectEarlyRefusal("ntlm-channel-binding", { certificate, weak }, { ...strict, weak });
  });

  test("a bound login has no LMv2 response for a relay to use in its place", async () => {
    const { tokens } = await exchange({ certificate }, strict, WITHOUT_TIME);
    expect(parseAuthenticate(tokens.authenticate).lmResponse).toEqual(new Uint8Array(24));
  });
});
