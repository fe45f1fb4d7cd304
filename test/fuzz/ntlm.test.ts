import fc from "fast-check";
import { expect } from "vitest";
import { encodeBase64, equalBytes } from "../../lib/bytes.ts";
import { encodeDer, TAG } from "../../lib/der.ts";
import { certificateBinding } from "../../lib/ntlm/channel-binding.ts";
import { describeNtlmToken } from "../../lib/ntlm/describe.ts";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import { decodeToken, formatFields } from "../../server/cli/decode.ts";
import vectors from "../fixtures/ntlm/ms-nlmp-4.2.json";
import { ACCOUNT, exchange } from "../ntlm/exchange.ts";
import { fuzz, mutatedBytes, mutatedText, onlyCodedErrors } from "../support/fuzz.ts";

const FIXED = { random: (length) => new Uint8Array(length).fill(7), now: () => 1.8e12 };
const CLIENT = { ...ACCOUNT, ...FIXED, targetName: "HTTP/a", protection: "seal" };
const SERVER = { ...FIXED, targetNames: ["HTTP/a"], weak: ["ntlm-v1", "lm", "anonymous"] };
const tokensOf = async (options) => (await exchange({ ...CLIENT, ...options }, SERVER)).tokens;
const [raw, spnego] = [await tokensOf({}), await tokensOf({ spnego: true })];
const printed = (name) => [vectors.ntlmV1, vectors.ntlmV2].map((vector) => Buffer.from(vector[name], "hex"));
const everyToken = [...Object.values(raw), ...Object.values(spnego), ...printed("authenticateMessage")];

fuzz("the server reads any opening token", mutatedBytes([raw.negotiate, spnego.negotiate]), (token) =>
  new NtlmServer(SERVER).challenge(token),
);

fuzz(
  "the client reads any challenge",
  mutatedBytes([raw.challenge, spnego.challenge, ...printed("challengeMessage")]),
  (token) => {
    const client = new NtlmClient({ ...CLIENT, protection: undefined });
    client.negotiate();
    client.authenticate(token);
  },
);

fuzz(
  "the server reads any answer, and takes none with another NTLM message in it",
  fc.oneof(
    ...[raw, spnego].map((tokens) => fc.tuple(fc.constant(tokens), mutatedBytes([tokens.authenticate]))),
  ),
  async ([{ negotiate }, token]) => {
    const server = new NtlmServer(FIXED);
    server.challenge(negotiate);
    await server.authenticate(token, () => ACCOUNT);

    expect(Buffer.from(token).includes(raw.authenticate)).toBe(true);
  },
);

fuzz("any NTLM or SPNEGO token is described", mutatedBytes(everyToken), describeNtlmToken);

fuzz(
  "any pasted header is decoded",
  mutatedText(everyToken.map((token) => `Authorization: Negotiate ${encodeBase64(token)}`)),
  (text) => formatFields(decodeToken(text)),
);

const { client, logon } = await exchange({ ...CLIENT, connectionless: true }, SERVER);
const sealed = client.session.wrap(new Uint8Array(24), 1);
fuzz("no changed message is unsealed", mutatedBytes([sealed]), (token) => {
  const opened = onlyCodedErrors(() => logon.session.unwrap(token, 1));
  if (Boolean(opened) !== equalBytes(token, sealed)) expect.fail("The seal does not tell a changed message");
});

const algorithm = encodeDer(TAG.sequence, encodeDer(TAG.oid, Buffer.from("2a864886f70d01010a", "hex")));
const certificate = encodeDer(TAG.sequence, encodeDer(TAG.sequence, new Uint8Array(130)), algorithm);
fuzz("any certificate is read for its binding", mutatedBytes([certificate]), certificateBinding);
