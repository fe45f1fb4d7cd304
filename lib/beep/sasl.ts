import { encodeBase64, type Random } from "../bytes.ts";
import { answerChallenge, type DigestLogin, encodeChallenge, parseResponse } from "./digest-md5.ts";
import { saslError } from "./directives.ts";
import { isRefusal, REPLY, Refusal } from "./errors.ts";
import type { Initiator } from "./initiator.ts";
import type { ChannelServer } from "./listener.ts";
import { expectElement } from "./payload.ts";
import { attributeOf, bytesOf } from "./xml-content.ts";
import type { XmlElement } from "./xml-parser.ts";
import { element } from "./xml-writer.ts";

/** RFC 3080 section 4.1. */
export const DIGEST_MD5_PROFILE = "http://iana.org/beep/SASL/DIGEST-MD5";

const NONCE_BYTES = 18;

/** What a server checks a login against. */
export interface Authority {
  realm: string;
  random: Random;
  acceptsUri(digestUri: string): boolean;
  /** Calls `check` with the user's verifier, and resolves with whether the user is now logged in. */
  admit(user: string, check: (verifier: Uint8Array) => boolean): Promise<boolean>;
}

function encodeBlob(token: Uint8Array = new Uint8Array(), status?: "complete"): string {
  return element("blob", encodeBase64(token), { status });
}

function parseBlob(message: XmlElement): { token: Uint8Array; status: string | undefined } {
  return { token: bytesOf(expectElement(message, "blob")), status: attributeOf(message, "status") };
}

/** Logs in, and resolves with the realm. A server that does not prove that it knows the account is dropped. */
export async function logIn(
  initiator: Initiator,
  login: DigestLogin,
  service: string,
  random: Random,
): Promise<string> {
  try {
    const channel = await initiator.start(DIGEST_MD5_PROFILE);
    const challenge = parseBlob(channel.piggyback() ?? (await channel.request(encodeBlob())));
    const digestUri = `${service}/${initiator.serverName}`;
    const answer = answerChallenge(challenge.token, {
      ...login,
      digestUri,
      cnonce: encodeBase64(random(NONCE_BYTES)),
    });
    const proof = parseBlob(await channel.request(encodeBlob(answer.token)));
    answer.checkProof(proof.token);
    const { status } = proof.status === "complete" ? proof : parseBlob(await channel.request(encodeBlob()));
    if (status !== "complete") throw saslError("The server did not complete the login.");
    initiator.raiseLimit();
    return answer.realm;
  } catch (error) {
    if (!isRefusal(error)) initiator.abort();
    throw error;
  }
}

/** Serves one DIGEST-MD5 channel, which is good for one response. */
export function serveLogin({ realm, random, acceptsUri, admit }: Authority): ChannelServer {
  const nonce = encodeBase64(random(NONCE_BYTES));
  const failure = (text: string) => new Refusal(REPLY.authenticationFailure, text);
  let used = false;
  return {
    opening: encodeBlob(encodeChallenge(realm, nonce)),
    async answer(message) {
      if (used) throw failure("The challenge has been answered. Start another channel.");
      used = true;
      const { token, status } = parseBlob(message);
      if (status === "abort") throw failure("The login was given up.");
      const response = parseResponse(token);
      if (response.nonce !== nonce) throw failure("The response is to another challenge.");
      if (response.realm !== realm) throw failure("The response is for another realm.");
      if (!acceptsUri(response.digestUri)) throw failure("The response is for another service or host.");
      if (response.authzid && response.authzid !== response.user) {
        throw new Refusal(REPLY.notAuthorized, "Nobody may act for another account.");
      }
      let proof: Uint8Array | null = null;
      const admitted = await admit(response.user, (verifier) => {
        proof = response.prove(verifier);
        return proof !== null;
      });
      if (!admitted || !proof) throw failure("The account name or the password is wrong.");
      return encodeBlob(proof, "complete");
    },
  };
}
