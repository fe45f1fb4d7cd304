import { expect, test } from "vitest";
import { DECOY_CREDENTIALS } from "../../../lib/intercept/decoy-credentials.ts";
import { decoyFor, namesDecoy } from "../../../lib/intercept/firefox/decoy.ts";
import { AV_NB_COMPUTER_NAME, AV_NB_DOMAIN_NAME, findAvPair } from "../../../lib/ntlm/av-pairs.ts";
import { KEY_128, NTLM, TARGET_INFO, UNICODE } from "../../../lib/ntlm/flags.ts";
import { parseChallenge } from "../../../lib/ntlm/messages.ts";
import { challengesOf, start } from "../../http-auth/support.ts";

/** A simulation: what MS-NLMP 3.1.5.1.2 lets a Windows client refuse. Nobody has run SSPI itself on the decoy. */
function simulatedWindowsObjections(token: Uint8Array): string[] {
  const { flags, targetName, targetInfo } = parseChallenge(token);
  const checks = {
    "no 128-bit keys": flags & KEY_128,
    "no NTLM": flags & NTLM,
    "no Unicode": flags & UNICODE,
    "no target info": flags & TARGET_INFO,
    "no target name": targetName,
    "no NetBIOS computer": findAvPair(targetInfo, AV_NB_COMPUTER_NAME)?.length,
    "no NetBIOS domain": findAvPair(targetInfo, AV_NB_DOMAIN_NAME)?.length,
  };
  return Object.entries(checks).flatMap(([objection, passes]) => (passes ? [] : objection));
}

test("in a simulation of Windows's check, the decoy challenge passes and a bare one does not", () => {
  const token = Buffer.from(decoyFor(1).slice("NTLM ".length), "base64");
  expect(simulatedWindowsObjections(token)).toEqual([]);
  token.writeUInt32LE(0x80201, 20);
  expect(simulatedWindowsObjections(token)).toEqual(["no 128-bit keys", "no target info"]);
});

test.each([
  ["basic", ["Basic"]],
  ["digest", ['Digest nonce="n"']],
  ["ntlm", ["NTLM", decoyFor(1)]],
  ["negotiate", ["Negotiate", decoyFor(1).replace("NTLM", "Negotiate")]],
])("a logon as the decoy is told from a person's under %s", (scheme, challenges) => {
  const logon = (account) => {
    const handshake = start(scheme, account);
    return challenges.map((each) => handshake.next(challengesOf(each))).at(-1).authorization;
  };
  expect([namesDecoy(logon(DECOY_CREDENTIALS)), namesDecoy(logon({}))]).toEqual([true, false]);
});
