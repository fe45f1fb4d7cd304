import { bytesToHex, hexToBytes } from "../bytes.ts";
import { encodeDer, TAG } from "../der.ts";
import { findDer, parseDer } from "./der.ts";
import { malformed, NtlmError } from "./errors.ts";
import { isNtlmMessage } from "./frame.ts";
import { checkLimit, MAX_TOKEN_BYTES } from "./limits.ts";

/** 1.3.6.1.4.1.311.2.2.10. Mechanisms are the bytes of their object identifiers, in hex. */
export const NTLM_MECHANISM = "2b06010401823702020a";
/** 1.3.6.1.5.5.2. */
const SPNEGO_MECHANISM = "2b0601050502";
/** The InitialContextToken of RFC 2743 section 3.1. */
const GSS_TOKEN = 0x60;
const STATES = ["accept-completed", "accept-incomplete", "reject", "request-mic"] as const;

/** NegTokenInit (RFC 4178 section 4.2.1). */
export interface NegTokenInit {
  type: "NegTokenInit";
  /** The favourite first. */
  mechanisms: string[];
  /** The list as sent, which mechListMIC signs. */
  mechList: Uint8Array;
  token: Uint8Array | null;
}

/** NegTokenResp (RFC 4178 section 4.2.2). */
export interface NegTokenResp {
  type: "NegTokenResp";
  state?: (typeof STATES)[number] | null;
  mechanism?: string | null;
  token?: Uint8Array | null;
  mechListMic?: Uint8Array | null;
}

/** Reads an SPNEGO token. Returns null for a token of another kind, bare Kerberos included. */
export function parseSpnego(token: Uint8Array): NegTokenInit | NegTokenResp | null {
  checkLimit(token.length, MAX_TOKEN_BYTES, "bytes in a token");
  if (token[0] === TAG.context1) return parseResp(need(findDer(token, TAG.context1, TAG.sequence)));
  if (gssMechanism(token) !== SPNEGO_MECHANISM) return null;
  return parseInit(need(findDer(token, GSS_TOKEN, TAG.context0, TAG.sequence)));
}

/** The mechanism that a GSS-API token names at its start, or null. */
export function gssMechanism(token: Uint8Array): string | null {
  if (token[0] !== GSS_TOKEN) return null;
  // What follows the identifier need not be DER, so it is not split into elements.
  const content = need(findDer(token, GSS_TOKEN));
  return bytesToHex(need(findDer(content.subarray(0, 2 + (content[1] ?? 0)), TAG.oid)));
}

/** The CHALLENGE message in a server's reply, raw or in SPNEGO. Throws `ntlm-not-offered` if it has none. */
export function unwrapChallenge(reply: Uint8Array): { challenge: Uint8Array; wrapped: boolean } {
  if (isNtlmMessage(reply)) return { challenge: reply, wrapped: false };
  const spnego = parseSpnego(reply);
  if (
    spnego?.type === "NegTokenResp" &&
    spnego.state !== "reject" &&
    spnego.token &&
    isNtlmMessage(spnego.token)
  ) {
    return { challenge: spnego.token, wrapped: true };
  }
  throw new NtlmError("ntlm-not-offered", "The server answered with no NTLM challenge");
}

/** The MechTypeList of a client that has only NTLM. */
export function ntlmMechList(): Uint8Array {
  return encodeDer(TAG.sequence, encodeOid(NTLM_MECHANISM));
}

/** The first token of a client, around the first token of its favourite mechanism. */
export function encodeNegTokenInit(mechList: Uint8Array, token: Uint8Array): Uint8Array {
  const fields = [
    encodeDer(TAG.context0, mechList),
    encodeDer(TAG.context2, encodeDer(TAG.octetString, token)),
  ];
  return encodeDer(
    GSS_TOKEN,
    encodeOid(SPNEGO_MECHANISM),
    encodeDer(TAG.context0, encodeDer(TAG.sequence, ...fields)),
  );
}

/** Every later token, of either side. */
export function encodeNegTokenResp({
  state,
  mechanism,
  token,
  mechListMic,
}: Omit<NegTokenResp, "type">): Uint8Array {
  const fields = [
    state && encodeDer(TAG.enumerated, Uint8Array.of(STATES.indexOf(state))),
    mechanism && encodeOid(mechanism),
    token && encodeDer(TAG.octetString, token),
    mechListMic && encodeDer(TAG.octetString, mechListMic),
  ].flatMap((field, index) => (field ? [encodeDer(TAG.context0 + index, field)] : []));
  return encodeDer(TAG.context1, encodeDer(TAG.sequence, ...fields));
}

function parseInit(fields: Uint8Array): NegTokenInit {
  const mechList = need(findDer(fields, TAG.context0));
  const mechanisms = need(parseDer(need(findDer(mechList, TAG.sequence)))).map(({ content }) =>
    bytesToHex(content),
  );
  return { type: "NegTokenInit", mechanisms, mechList, token: optional(fields, 2, TAG.octetString) };
}

function parseResp(fields: Uint8Array): NegTokenResp {
  need(parseDer(fields));
  const state = optional(fields, 0, TAG.enumerated);
  const mechanism = optional(fields, 1, TAG.oid);
  return {
    type: "NegTokenResp",
    state: state && need(STATES[state[0] ?? -1]),
    mechanism: mechanism && bytesToHex(mechanism),
    token: optional(fields, 2, TAG.octetString),
    mechListMic: optional(fields, 3, TAG.octetString),
  };
}

function optional(fields: Uint8Array, index: number, tag: number): Uint8Array | null {
  const field = findDer(fields, TAG.context0 + index);
  return field && need(findDer(field, tag));
}

function encodeOid(mechanism: string): Uint8Array {
  return encodeDer(TAG.oid, hexToBytes(mechanism));
}

function need<Value>(value: Value | null | undefined): Value {
  if (value === null || value === undefined) throw malformed("The SPNEGO token is not valid DER of RFC 4178");
  return value;
}
