import type { Random } from "../bytes.ts";

/** The schemes that Postern speaks, strongest first. NTLM beats Negotiate, which may mean Kerberos alone. */
export const SCHEMES = ["srd", "ntlm", "negotiate", "digest", "basic"] as const;
export type Scheme = (typeof SCHEMES)[number];

/** Whether the scheme's legs must share one connection. */
export function isBoundToConnection(scheme: string): boolean {
  return scheme === "ntlm" || scheme === "negotiate";
}

/** One challenge of a `WWW-Authenticate` or `Proxy-Authenticate` header (RFC 9110 section 11.3). */
export interface Challenge {
  /** In lower case. */
  scheme: string;
  /** The token68, whole. */
  token: string | null;
  /** By lower-case name, unquoted. */
  params: ReadonlyMap<string, string>;
}

/** What a 401 or 407 carries. */
export interface Challenges {
  challenges: readonly Challenge[];
  /** SRD's `Auth-ID` header. */
  authId?: string;
}

/** What to put on the next request. */
export interface Leg {
  /** The value of `Authorization` or `Proxy-Authorization`. */
  authorization: string;
  authId?: string;
  /** The protocol's name for the message, such as "Initiate" or "AUTHENTICATE". */
  message: string;
  /** It carries the password or a proof of it, so the server may count it as a logon. It is the last leg. */
  final: boolean;
  /** Decoded fields of the challenge and of this message for a help desk: nothing secret or crackable. */
  fields: Readonly<Record<string, string>>;
  /** The server's domain in its two forms, in lower case, where its NTLM challenge names them. */
  domain?: { netbios: string; dns: string };
}

/** One login under one scheme. */
export interface Handshake {
  /**
   * Answers a demand: the bare one first, then each reply until a leg is final.
   * Throws a PosternError if the exchange cannot go on; no credential has left by then.
   */
  next(demand: Challenges): Leg;
  /** Does work for the next leg ahead of time. Call it while a leg is on the wire. */
  prepare?(): void;
}

export interface HandshakeOptions {
  username: string;
  password: string;
  method: string;
  /** The request's URL. */
  url: URL;
  /** Set when the challenger is this proxy; `tunnel` when the request is its CONNECT. */
  proxy?: { host: string; tunnel: boolean };
  /** The server's leaf certificate in DER, where the connection is TLS and the browser shows it. */
  certificate?: Uint8Array;
  allowNtlmV1?: boolean;
  /** Counts an answer to this Digest nonce, and gives its number. Without it, each answer is the first. */
  countNonce?(nonce: string): number;
  srd?: {
    keyBits?: 2048 | 4096 | 8192;
    channelBinding?: boolean;
    revision2018?: boolean;
    /** Sends a Change blob in place of Logon. */
    newPassword?: string;
  };
  random: Random;
  /** Milliseconds since 1970. */
  now: () => number;
}
