import * as av from "./av-pairs.ts";
import * as flag from "./flags.ts";
import { isNtlmMessage, messageType } from "./frame.ts";
import { decodeFiletime } from "./integers.ts";
import { parseAuthenticate, parseChallenge, parseNegotiate } from "./messages.ts";
import { parseV2Response } from "./ntlm-v2.ts";
import { gssMechanism, NTLM_MECHANISM, parseSpnego } from "./spnego.ts";
import { decodeUtf16 } from "./text.ts";
import { weakResponseKind } from "./weak/responses.ts";

type Fields = Record<string, string>;

const MECHANISMS = new Map([
  [NTLM_MECHANISM, "NTLM"],
  ["2a864886f712010202", "Kerberos"],
  ["2a864882f712010202", "Kerberos (Microsoft)"],
  ["2b06010401823702021e", "NEGOEX"],
]);
const NAME_PAIRS = new Map([
  [av.AV_NB_COMPUTER_NAME, "netbiosComputer"],
  [av.AV_NB_DOMAIN_NAME, "netbiosDomain"],
  [av.AV_DNS_COMPUTER_NAME, "dnsComputer"],
  [av.AV_DNS_DOMAIN_NAME, "dnsDomain"],
  [av.AV_DNS_TREE_NAME, "dnsForest"],
  [av.AV_TARGET_NAME, "targetName"],
]);
const WEAK_RESPONSES = { "ntlm-v1": "NTLMv1", lm: "LM", anonymous: "anonymous" };

/**
 * The fields of an NTLM or SPNEGO token for a help desk, without any nonce, response, key or MIC.
 * Returns null for a token of another kind, and throws an NtlmError if it is of these kinds but malformed.
 */
export function describeNtlmToken(token: Uint8Array): Fields | null {
  if (isNtlmMessage(token)) return describeMessage(token);
  const spnego = parseSpnego(token);
  if (!spnego) {
    const mechanism = gssMechanism(token);
    return mechanism ? { mechanism: mechanismName(mechanism) } : null;
  }
  const inner = spnego.token && isNtlmMessage(spnego.token) ? describeMessage(spnego.token) : {};
  if (spnego.type === "NegTokenInit") {
    return { spnego: spnego.type, mechanisms: spnego.mechanisms.map(mechanismName).join(", "), ...inner };
  }
  return {
    spnego: spnego.type,
    ...(spnego.state && { state: spnego.state }),
    ...(spnego.mechanism && { mechanism: mechanismName(spnego.mechanism) }),
    mechListMic: onOff(spnego.mechListMic),
    ...inner,
  };
}

function describeMessage(token: Uint8Array): Fields {
  const message = messageType(token);
  if (message === "NEGOTIATE") return { message, ...describeHeader(parseNegotiate(token)) };
  if (message === "AUTHENTICATE") return { message, ...describeAuthenticate(token) };
  const challenge = parseChallenge(token);
  const time = av.findAvPair(challenge.targetInfo, av.AV_TIMESTAMP);
  return {
    message,
    ...describeHeader(challenge),
    server: challenge.targetName,
    ...describeNames(challenge.targetInfo),
    ...(time && { time: new Date(decodeFiletime(time)).toISOString() }),
  };
}

function describeAuthenticate(token: Uint8Array): Fields {
  const message = parseAuthenticate(token);
  const { user, domain, workstation } = message;
  const common = { ...describeHeader(message), user, domain, workstation };
  const v2 = parseV2Response(message.ntResponse);
  if (!v2) return { ...common, response: WEAK_RESPONSES[weakResponseKind(message)] };
  return {
    ...common,
    response: "NTLMv2",
    mic: onOff(av.avFlags(v2.pairs) & av.AV_FLAG_MIC),
    channelBinding: onOff(av.findAvPair(v2.pairs, av.AV_CHANNEL_BINDINGS)?.some(Boolean)),
    ...describeNames(v2.pairs),
    time: new Date(v2.time).toISOString(),
  };
}

function describeHeader({ flags, version }: { flags: number; version: string | null }): Fields {
  const { LOGIN_FLAGS, exchangesKey, formatFlags, ...bits } = flag;
  const names = Object.entries(bits)
    .filter(([, bit]) => flags & bit)
    .sort(([, a], [, b]) => a - b)
    .map(([name]) => name);
  return { flags: [formatFlags(flags), ...names].join(" "), ...(version && { version }) };
}

function describeNames(pairs: av.AvPair[]): Fields {
  return Object.fromEntries(
    pairs.flatMap(({ id, value }) => {
      const name = NAME_PAIRS.get(id);
      return name ? [[name, decodeUtf16(value)]] : [];
    }),
  );
}

function mechanismName(mechanism: string): string {
  return MECHANISMS.get(mechanism) ?? "unknown";
}

function onOff(value: unknown): string {
  return value ? "on" : "off";
}
