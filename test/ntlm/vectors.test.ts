import { describe, expect, test } from "vitest";
import { bytesToHex, hexToBytes } from "../../lib/bytes.ts";
import { computeMic } from "../../lib/ntlm/answer.ts";
import { AV_TIMESTAMP, encodeAvPairs } from "../../lib/ntlm/av-pairs.ts";
import { hashBinding } from "../../lib/ntlm/channel-binding.ts";
import { NtlmClient } from "../../lib/ntlm/client.ts";
import { LM_KEY, REQUEST_NON_NT_SESSION_KEY } from "../../lib/ntlm/flags.ts";
import { ntowfv1, ntowfv2 } from "../../lib/ntlm/hashes.ts";
import { encodeUint32 } from "../../lib/ntlm/integers.ts";
import { md4 } from "../../lib/ntlm/md4.ts";
import { EMPTY, parseAuthenticate, parseChallenge } from "../../lib/ntlm/messages.ts";
import { parseV2Response, proveV2, respondV2 } from "../../lib/ntlm/ntlm-v2.ts";
import { Rc4 } from "../../lib/ntlm/rc4.ts";
import { Session } from "../../lib/ntlm/session.ts";
import { sealKey, signKey } from "../../lib/ntlm/session-keys.ts";
import { readAttempt, verifyAttempt } from "../../lib/ntlm/verification.ts";
import { lmowfv1 } from "../../lib/ntlm/weak/lm.ts";
import { respondWeakly } from "../../lib/ntlm/weak/responses.ts";
import { crc32 } from "../../lib/ntlm/weak/signature.ts";
import vectors from "../fixtures/ntlm/ms-nlmp-4.2.json";

const { common, ntlmV1, ntlmV1ClientChallenge, ntlmV2, extraNtlmV2WithMic } = vectors;
const { user, domain, password, workstation } = common;
const serverChallenge = hexToBytes(common.serverChallenge);
const ntHash = ntowfv1(password);
const random = (length) => hexToBytes(length === 8 ? common.clientChallenge : common.randomSessionKey);
const yearOf1601 = () => Date.UTC(1601, 0, 1);

function answer(vector, weak, extraFlags = 0) {
  const challenge = hexToBytes(vector.challengeMessage);
  challenge.set(encodeUint32(Number(vector.challengeFlags) | extraFlags), 20);
  const username = `${domain}\\${user}`;
  const client = new NtlmClient({
    username,
    password,
    workstation,
    protection: "seal",
    weak,
    random,
    now: yearOf1601,
  });
  client.negotiate();
  return { message: parseAuthenticate(client.authenticate(challenge)), session: client.session };
}

function accept(vector, options) {
  const transcript = {
    negotiate: vector.negotiateMessage ? hexToBytes(vector.negotiateMessage) : EMPTY,
    challenge: hexToBytes(vector.challengeMessage),
  };
  return verifyAttempt(
    readAttempt(transcript, hexToBytes(vector.authenticateMessage), options),
    { password },
    options,
  );
}

describe.each([
  [ntlmV1, ["ntlm-v1", "lm", "no-extended-security"]],
  [ntlmV1ClientChallenge, ["ntlm-v1", "short-keys"]],
  [ntlmV2, []],
])("MS-NLMP section $section", (vector, weak) => {
  const { plaintext, sealedData, signature, signaturePadZeroed, signatureAsPrinted } = vector.gssWrapEx;

  test("the CHALLENGE message is read", () => {
    expect(parseChallenge(hexToBytes(vector.challengeMessage))).toMatchObject({
      flags: Number(vector.challengeFlags),
      targetName: common.serverName,
      serverChallenge,
      version: "6.0.6000",
    });
  });

  test("the client sends the fields of the AUTHENTICATE message", () => {
    const { flags, version, mic, ...printed } = parseAuthenticate(hexToBytes(vector.authenticateMessage));
    expect([flags, version, mic]).toEqual([Number(vector.authenticateFlags), "5.1.2600", null]);
    expect(printed).toEqual({
      user,
      domain,
      workstation,
      lmResponse: hexToBytes(vector.lmChallengeResponse),
      ntResponse: hexToBytes(vector.ntChallengeResponse),
      encryptedSessionKey: hexToBytes(vector.encryptedRandomSessionKey ?? ""),
    });
    expect(answer(vector, weak).message).toMatchObject(printed);
  });

  test("the client seals", () => {
    const { session } = answer(vector, weak);
    expect(bytesToHex(session.sessionKey)).toBe(vector.exportedSessionKey);
    expect(bytesToHex(session.wrap(hexToBytes(plaintext)))).toBe(
      (signature ?? signaturePadZeroed) + sealedData,
    );
  });

  test("the server accepts the AUTHENTICATE message and unseals", () => {
    const session = accept(vector, { weak, now: yearOf1601 });
    expect(bytesToHex(session.sessionKey)).toBe(vector.exportedSessionKey);
    expect(bytesToHex(session.unwrap(hexToBytes((signature ?? signatureAsPrinted) + sealedData)))).toBe(
      plaintext,
    );
  });
});

describe("the steps between", () => {
  test.each([ntlmV1, ntlmV1ClientChallenge])("hashes and keys of section $section", (vector) => {
    const agreed = { flags: Number(vector.challengeFlags), serverChallenge };
    expect(bytesToHex(ntHash)).toBe(vector.ntowf);
    expect(bytesToHex(md4(ntHash))).toBe(vector.sessionBaseKey);
    expect(bytesToHex(respondWeakly(["ntlm-v1"], agreed, password, random).keyExchangeKey)).toBe(
      vector.keyExchangeKey,
    );
  });

  test.each([
    ["lm-key", LM_KEY, ntlmV1.withLmKey],
    ["non-nt-key", REQUEST_NON_NT_SESSION_KEY, ntlmV1.withNonNtSessionKey],
  ])("the LM hash and %s", (variant, flags, expected) => {
    const weak = ["ntlm-v1", "lm", "no-extended-security", "short-keys", variant];
    expect(bytesToHex(lmowfv1(password))).toBe(ntlmV1.lmowf);
    const { keyExchangeKey } = respondWeakly(weak, { flags, serverChallenge }, password, random);
    expect(bytesToHex(keyExchangeKey)).toBe(expected.keyExchangeKey);
    expect(bytesToHex(answer(ntlmV1, weak, flags).message.encryptedSessionKey)).toBe(
      expected.encryptedRandomSessionKey,
    );
  });

  test("the parts of a signature without extended session security", () => {
    const steps = ntlmV1.gssWrapEx;
    const key = sealKey(Number(ntlmV1.challengeFlags), hexToBytes(ntlmV1.exportedSessionKey), "client");
    expect(bytesToHex(key)).toBe(steps.sealingKey);
    expect(bytesToHex(encodeUint32(crc32(hexToBytes(steps.plaintext))))).toBe(steps.crc32);
    const handle = new Rc4(key);
    const plain = [steps.plaintext, steps.randomPad, steps.crc32, bytesToHex(encodeUint32(steps.seqNum))];
    expect(plain.map((part) => bytesToHex(handle.apply(hexToBytes(part))))).toEqual([
      steps.sealedData,
      steps.randomPadEncrypted,
      steps.checksumEncrypted,
      steps.seqNumEncrypted,
    ]);
  });

  test.each([ntlmV1ClientChallenge, ntlmV2])(
    "SIGNKEY, SEALKEY and the checksum of section $section",
    (vector) => {
      const [flags, key, steps] = [
        Number(vector.challengeFlags),
        hexToBytes(vector.exportedSessionKey),
        vector.gssWrapEx,
      ];
      for (const side of ["client", "server"]) {
        expect(bytesToHex(signKey(key, side))).toBe(steps[`${side}SigningKey`]);
        expect(bytesToHex(sealKey(flags, key, side))).toBe(steps[`${side}SealingKey`]);
      }
      expect(bytesToHex(sealKey(flags, hexToBytes(steps.sealKeyInput), "client"))).toBe(
        steps.clientSealingKey,
      );
      const withoutKeyExchange = new Session("client", Number(ntlmV1ClientChallenge.challengeFlags), key, [
        "short-keys",
      ]);
      expect(bytesToHex(withoutKeyExchange.getMic(hexToBytes(steps.plaintext)).subarray(4, 12))).toBe(
        steps.checksum,
      );
      const sealing = new Session("client", flags, key, ["short-keys"]);
      expect(bytesToHex(sealing.wrap(hexToBytes(steps.plaintext)).subarray(4, 12))).toBe(
        steps.checksumEncrypted ?? steps.checksum,
      );
    },
  );

  test("the NTLMv2 hash, proof and keys", () => {
    const responseKey = ntowfv2(ntHash, { user, domain });
    const { proof, sessionBaseKey } = proveV2(responseKey, serverChallenge, hexToBytes(ntlmV2.temp));
    const { targetInfo } = parseChallenge(hexToBytes(ntlmV2.challengeMessage));
    expect(
      [responseKey, responseKey, proof, sessionBaseKey, sessionBaseKey, encodeAvPairs(targetInfo)].map(
        bytesToHex,
      ),
    ).toEqual([
      ntlmV2.ntowf,
      ntlmV2.lmowf,
      ntlmV2.ntProofStr,
      ntlmV2.sessionBaseKey,
      ntlmV2.keyExchangeKey,
      ntlmV2.targetInfo,
    ]);
  });
});

describe("NTLMv2 with a MIC, a target name and a channel binding", () => {
  const vector = extraNtlmV2WithMic;
  const token = hexToBytes(vector.authenticateMessage);
  const sent = parseV2Response(parseAuthenticate(token).ntResponse);

  test("the client adds the same pairs", () => {
    const binding = hashBinding(hexToBytes(vector.channelBindingApplicationData));
    expect(bytesToHex(binding)).toBe(vector.channelBindingHash);
    // The vector has a MIC with no timestamp from the server. Ours takes one, so it is added and left out again.
    const challenge = parseChallenge(hexToBytes(vector.challengeMessage));
    challenge.targetInfo.push({ id: AV_TIMESTAMP, value: hexToBytes(vector.time) });
    const input = {
      identity: { user, domain },
      ntHash,
      targetName: vector.spn,
      binding,
      random,
      now: Date.now,
    };
    const ours = parseV2Response(respondV2(challenge, input).ntResponse);
    expect(ours.temp.subarray(0, 28)).toEqual(sent.temp.subarray(0, 28));
    expect(bytesToHex(encodeAvPairs(ours.pairs.filter(({ id }) => id !== AV_TIMESTAMP)))).toBe(
      vector.clientTargetInfo,
    );
  });

  test("the proof, key and MIC", () => {
    const { proof, sessionBaseKey } = proveV2(ntowfv2(ntHash, { user, domain }), serverChallenge, sent.temp);
    const transcript = {
      negotiate: hexToBytes(vector.negotiateMessage),
      challenge: hexToBytes(vector.challengeMessage),
    };
    const mic = computeMic(sessionBaseKey, transcript, token.slice().fill(0, 72, 88));
    expect([proof, sessionBaseKey, mic].map(bytesToHex)).toEqual([
      vector.ntProofStr,
      vector.sessionBaseKey,
      vector.mic,
    ]);
  });

  test("the server accepts it", () => {
    const session = accept(vector, { requireMic: true, targetNames: [vector.spn], now: () => sent.time });
    expect(bytesToHex(session.sessionKey)).toBe(vector.sessionBaseKey);
  });
});
