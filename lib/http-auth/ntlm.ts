import { decodeBase64, encodeBase64 } from "../bytes.ts";
import { agreeFlags, encodeAnswer, type Responses } from "../ntlm/answer.ts";
import { AV_DNS_DOMAIN_NAME, AV_NB_DOMAIN_NAME } from "../ntlm/av-pairs.ts";
import { certificateBinding } from "../ntlm/channel-binding.ts";
import { malformed, NtlmError } from "../ntlm/errors.ts";
import { formatFlags, LOGIN_FLAGS } from "../ntlm/flags.ts";
import { ntowfv1 } from "../ntlm/hashes.ts";
import { MAX_NAME_LENGTH } from "../ntlm/limits.ts";
import { type Challenge, encodeNegotiate, NONCE_BYTES, parseChallenge } from "../ntlm/messages.ts";
import { respondV2 } from "../ntlm/ntlm-v2.ts";
import { encodeNegTokenResp, unwrapChallenge } from "../ntlm/spnego.ts";
import { decodeUtf16, splitUsername } from "../ntlm/text.ts";
import { respondV1 } from "../ntlm/weak/ntlm-v1.ts";
import { finished, notOffered } from "./errors.ts";
import type { Handshake, HandshakeOptions, Leg } from "./handshake.ts";

type Fields = Leg["fields"];

/**
 * NTLM over HTTP, under either scheme. Under Negotiate it opens with a raw message, as Windows does when it has
 * no Kerberos ticket, and answers the challenge in the form in which it came.
 * It is built from the parts of `NtlmClient`, so that the extension carries no sealing and no LM.
 */
export function ntlmHandshake(scheme: "ntlm" | "negotiate", options: HandshakeOptions): Handshake {
  const prefix = scheme === "ntlm" ? "NTLM" : "Negotiate";
  const negotiate = encodeNegotiate({ flags: LOGIN_FLAGS });
  const messages = ["NEGOTIATE", "AUTHENTICATE"];

  return {
    next({ challenges }) {
      const message = messages.shift();
      if (!message) throw finished(prefix);
      const offers = challenges.filter((challenge) => challenge.scheme === scheme);
      const final = message === "AUTHENTICATE";
      if (!final && offers.length === 0) {
        messages.length = 0;
        throw notOffered(prefix);
      }
      const { token, ...about } = final
        ? authenticate(negotiate, readReply(prefix, offers.find(({ token }) => token)?.token), options)
        : { token: negotiate, fields: { flags: formatFlags(LOGIN_FLAGS) } };
      return { authorization: `${prefix} ${encodeBase64(token)}`, message, final, ...about };
    },
  };
}

function readReply(scheme: string, text: string | null | undefined): Uint8Array {
  if (!text) {
    throw new NtlmError("ntlm-not-offered", "The server answered with no NTLM challenge", {
      details: { scheme },
    });
  }
  const reply = decodeBase64(text);
  if (!reply) throw malformed("The server's NTLM challenge is not base64");
  return reply;
}

function authenticate(
  negotiate: Uint8Array,
  reply: Uint8Array,
  options: HandshakeOptions,
): { token: Uint8Array } & Pick<Leg, "fields" | "domain"> {
  const { challenge: challengeToken, wrapped } = unwrapChallenge(reply);
  const challenge = parseChallenge(challengeToken);
  const flags = agreeFlags(LOGIN_FLAGS, challenge);
  const { responses, fields } = respond(challenge, flags, options);
  const identity = splitUsername(options.username);
  const token = encodeAnswer({ negotiate, challenge: challengeToken }, { flags, identity, responses });
  return {
    token: wrapped ? encodeNegTokenResp({ token }) : token,
    domain: { netbios: nameIn(challenge, AV_NB_DOMAIN_NAME), dns: nameIn(challenge, AV_DNS_DOMAIN_NAME) },
    fields: {
      server: challenge.targetName,
      ...(challenge.version && { serverVersion: challenge.version }),
      serverFlags: formatFlags(challenge.flags),
      form: wrapped ? "SPNEGO" : "raw",
      flags: formatFlags(flags),
      mic: responses.mic ? "on" : "off",
      ...fields,
    },
  };
}

function nameIn({ targetInfo }: Challenge, id: number): string {
  const pair = targetInfo.find((each) => each.id === id);
  return pair ? decodeUtf16(pair.value).slice(0, MAX_NAME_LENGTH).toLowerCase() : "";
}

function respond(
  challenge: Challenge,
  flags: number,
  options: HandshakeOptions,
): { responses: Responses; fields: Fields } {
  const { certificate, proxy, url, random, now } = options;
  const ntHash = ntowfv1(options.password);
  if (options.allowNtlmV1) {
    const responses = respondV1(flags, ntHash, challenge.serverChallenge, random(NONCE_BYTES));
    return { responses, fields: { response: "NTLMv1", channelBinding: "off" } };
  }
  const identity = splitUsername(options.username);
  const targetName = `HTTP/${proxy ? withoutPort(proxy.host) : url.hostname}`;
  const binding = certificate ? certificateBinding(certificate) : null;
  return {
    responses: respondV2(challenge, { identity, ntHash, targetName, binding, random, now }),
    fields: { response: "NTLMv2", channelBinding: binding ? "on" : "off", targetName },
  };
}

function withoutPort(host: string): string {
  return host.replace(/^([^:]+|\[.*\]):\d+$/, "$1");
}
