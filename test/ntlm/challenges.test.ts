import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bytesToHex, decodeBase64 } from "../../lib/bytes.ts";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { parseChallenge } from "../../lib/ntlm/messages.ts";
import { parseV2Response } from "../../lib/ntlm/ntlm-v2.ts";
import { readAttempt, verifyAttempt } from "../../lib/ntlm/verification.ts";
import { describeWith, OUTSIDE_DATA, outsidePath } from "../support/tools.ts";
import { ACCOUNT } from "./exchange.ts";
import { handshakeFor } from "./http-client.ts";

describeWith([OUTSIDE_DATA], "challenges from other servers", () => {
  const { challenges } = JSON.parse(readFileSync(outsidePath("ntlm-challenges.json"), "utf8"));

  test.each(challenges)("$id is read", ({ base64, decoded }) => {
    const { flags, targetName, serverChallenge, targetInfo, version } = parseChallenge(decodeBase64(base64));
    expect([flags, targetName, bytesToHex(serverChallenge), version]).toEqual([
      Number(decoded.flags),
      decoded.targetName,
      decoded.serverChallenge,
      decoded.version ? `${decoded.version.major}.${decoded.version.minor}.${decoded.version.build}` : null,
    ]);
    expect(targetInfo.map(({ id, value }) => [id, bytesToHex(value)])).toEqual(
      (decoded.avPairs ?? []).slice(0, -1).map(({ id, hex }) => [id, hex]),
    );
    expect(describeNtlmToken(decodeBase64(base64)).server).toBe(decoded.targetName);
  });

  test.each(challenges)("$id is answered by NTLMv2, with a MIC if it has a time", ({ base64, decoded }) => {
    const handshake = handshakeFor("https://intranet.test/", ACCOUNT);
    const [negotiate, answer] = ["NTLM", `NTLM ${base64}`].map((header) =>
      decodeBase64(handshake.next({ challenges: parseChallenges([header]) }).authorization.slice(5)),
    );
    const sent = describeNtlmToken(answer);
    const options = { now: () => Date.parse(sent.time), targetNames: ["HTTP/intranet.test"] };
    const attempt = readAttempt({ negotiate, challenge: decodeBase64(base64) }, answer, options);
    expect(verifyAttempt(attempt, ACCOUNT, options).sessionKey).toHaveLength(16);
    const mic = decoded.avPairs?.some(({ id }) => id === 7) ? "on" : "off";
    expect(sent).toMatchObject({ user: "nadia", domain: "CORP", response: "NTLMv2", mic });
    const { targetInfo } = parseChallenge(decodeBase64(base64));
    expect(parseV2Response(attempt.message.ntResponse).pairs.slice(0, targetInfo.length)).toEqual(targetInfo);
  });
});
