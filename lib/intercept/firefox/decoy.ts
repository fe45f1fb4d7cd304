import { bytesToLatin1, decodeBase64, encodeBase64, latin1ToBytes } from "../../bytes.ts";
import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";

/*
 * Firefox sends a request again, on the same connection, only for a scheme that it knows. So it is shown an
 * NTLM exchange and given decoy credentials, and each token that it makes is swapped for ours.
 * Source: GetCredentials in netwerk/protocol/http/nsHttpChannelAuthProvider.cpp. Test: login/peers.test.ts.
 */

/**
 * 56, 128, TARGET_INFO, EXTENDED_SESSIONSECURITY, TARGET_TYPE_DOMAIN, ALWAYS_SIGN, NTLM, REQUEST_TARGET and
 * UNICODE. On Windows the challenge goes to SSPI, which refuses one without 128 (MS-NLMP 3.1.5.1.2).
 * Test: intercept/firefox/decoy.test.ts, which is a simulation.
 */
const FLAGS = 0xa0898205;
const HEADER_BYTES = 48;
const AV_NB_COMPUTER_NAME = 1;
const AV_NB_DOMAIN_NAME = 2;
const AV_EOL = 0;

const uint16 = (value: number) => String.fromCharCode(value & 0xff, (value >>> 8) & 0xff);
const uint32 = (value: number) => uint16(value) + uint16(value >>> 16);
const utf16 = (ascii: string) => ascii.replace(/./g, "$&\0");
const avPair = (id: number, value: string) => uint16(id) + uint16(value.length) + value;
const field = ({ length }: string, offset: number) => uint16(length) + uint16(length) + uint32(offset);

/** MS-NLMP 2.2.1.2. No answer to it ever leaves the browser, so its nonce is zero. */
function decoyChallenge(): string {
  const name = utf16("POSTERN");
  const info = avPair(AV_NB_DOMAIN_NAME, name) + avPair(AV_NB_COMPUTER_NAME, name) + avPair(AV_EOL, "");
  const header = [
    "NTLMSSP\0",
    uint32(2),
    field(name, HEADER_BYTES),
    uint32(FLAGS),
    "\0".repeat(16),
    field(info, HEADER_BYTES + name.length),
  ];
  return encodeBase64(latin1ToBytes(header.join("") + name + info));
}

/** The challenge that makes Firefox send leg number `index`. Its NTLM has two legs, then starts over. */
export function decoyFor(index: number): string {
  return index % 2 === 0 ? "NTLM" : `NTLM ${decoyChallenge()}`;
}

/**
 * Whether an Authorization value would be a logon as the decoy user. Firefox caches an identity by realm and
 * not by scheme, so it also answers Basic and Digest with it where they name no realm.
 * Source: GetCredentialsForChallenge in the same file. Test: login/stepping-aside-firefox.test.ts.
 */
export function namesDecoy(authorization: string): boolean {
  const { username } = DECOY_CREDENTIALS;
  const [, scheme = "", rest = ""] = /^(\w+) (.*)$/.exec(authorization) ?? [];
  if (scheme === "Digest") return rest.includes(`username="${username}"`);
  if (!["Basic", "NTLM", "Negotiate"].includes(scheme)) return false;
  const token = bytesToLatin1(decodeBase64(rest) ?? new Uint8Array());
  if (scheme === "Basic") return token.startsWith(`${username}:`);
  return token.includes(utf16(username)) || token.includes(username);
}
