import { md5 } from "@noble/hashes/legacy.js";
import { sha256, sha512_256 } from "@noble/hashes/sha2.js";
import { bytesToHex, bytesToLatin1, encodeBase64, latin1ToBytes, utf8ToBytes } from "../bytes.ts";
import { finished, notOffered } from "./errors.ts";
import type { Challenge, Handshake, HandshakeOptions } from "./handshake.ts";

/** RFC 7616 section 6.1, strongest first. */
const HASHES = [
  ["SHA-512-256", sha512_256],
  ["SHA-256", sha256],
  ["MD5", md5],
] as const;
const CNONCE_BYTES = 24;
export const MAX_COUNTED_NONCES = 500;
const QUOTABLE = /^[\t -~\x80-\uffff]*$/;

/** A challenge that we can answer. Its strings hold one byte a character, as header values do. */
interface DigestChallenge {
  realm: string;
  nonce: string;
  opaque: string | undefined;
  /** Undefined if the server named none. */
  algorithm: string | undefined;
  hash: (bytes: Uint8Array) => Uint8Array;
  session: boolean;
  /** False for the RFC 2069 form. */
  qop: boolean;
  userhash: boolean;
  utf8: boolean;
  stale: boolean;
}

/** How often each nonce has been answered. A server may refuse a count that it has seen (RFC 7616 section 3.4). */
export class NonceCounts {
  readonly #counts = new Map<string, number>();

  /** Counts one more answer. Past the limit, the nonce that has gone unused for longest is forgotten. */
  next(origin: string, nonce: string): number {
    const key = `${origin} ${nonce}`;
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.delete(key);
    this.#counts.set(key, count);
    const [oldest = key] = this.#counts.keys();
    if (this.#counts.size > MAX_COUNTED_NONCES) this.#counts.delete(oldest);
    return count;
  }
}

/** The strongest Digest challenge that we can answer, or null. */
export function chooseDigest(challenges: readonly Challenge[]): DigestChallenge | null {
  for (const [name, hash] of HASHES) {
    for (const { scheme, params } of challenges) {
      const digest = scheme === "digest" && readChallenge(params, name, hash);
      if (digest) return digest;
    }
  }
  return null;
}

function readChallenge(
  params: Challenge["params"],
  hashName: string,
  hash: DigestChallenge["hash"],
): DigestChallenge | null {
  // Browsers take a missing realm for an empty one, and an empty qop for none.
  const [realm = "", nonce, opaque, algorithm] = ["realm", "nonce", "opaque", "algorithm"].map((name) =>
    params.get(name),
  );
  const is = (name: string, value: string) => params.get(name)?.toUpperCase() === value;
  const session = is("algorithm", `${hashName}-SESS`);
  if (!session && (algorithm?.toUpperCase() ?? "MD5") !== hashName) return null;
  if (!nonce || !QUOTABLE.test(realm + nonce + (opaque ?? ""))) return null;
  const qops = (params.get("qop") || undefined)?.split(",");
  // `auth-int` hashes the request's body, which an extension cannot read whole.
  if (qops ? !qops.some((qop) => qop.trim().toLowerCase() === "auth") : session) return null;
  return {
    realm: asHeaderBytes(realm),
    nonce: asHeaderBytes(nonce),
    opaque: opaque && asHeaderBytes(opaque),
    algorithm: algorithm && hashName + (session ? "-sess" : ""),
    hash,
    session,
    qop: qops !== undefined,
    userhash: is("userhash", "TRUE"),
    utf8: is("charset", "UTF-8"),
    stale: is("stale", "TRUE"),
  };
}

/** Digest (RFC 7616), and the older forms of RFC 2617 and RFC 2069. */
export function digestHandshake(options: HandshakeOptions): Handshake {
  let sent = false;
  return {
    next({ challenges }) {
      if (sent) throw finished("Digest");
      const challenge = chooseDigest(challenges);
      if (!challenge) throw notOffered("Digest");
      sent = true;
      const { realm, algorithm = "MD5", qop } = challenge;
      return {
        authorization: `Digest ${answer(challenge, options).join(", ")}`,
        message: "Digest",
        final: true,
        fields: { realm, algorithm, qop: qop ? "auth" : "none" },
      };
    },
  };
}

function answer(challenge: DigestChallenge, options: HandshakeOptions): string[] {
  const { realm, nonce, opaque, algorithm, session, qop, userhash } = challenge;
  const hash = (...parts: string[]) => bytesToHex(challenge.hash(latin1ToBytes(parts.join(":"))));
  const [method, uri] = requestLine(options);
  const cnonce = encodeBase64(options.random(CNONCE_BYTES));
  const count = (options.countNonce?.(nonce) ?? 1).toString(16).padStart(8, "0");
  const username = utf8Bytes(options.username);
  const secret = hash(username, realm, utf8Bytes(options.password));
  const key = session ? hash(secret, nonce, cnonce) : secret;
  const response = hash(key, nonce, ...(qop ? [count, cnonce, "auth"] : []), hash(method, uri));
  return [
    usernameParam(userhash ? hash(username, realm) : username, challenge.utf8),
    `realm=${quote(realm)}`,
    `uri=${quote(uri)}`,
    ...(algorithm ? [`algorithm=${algorithm}`] : []),
    `nonce=${quote(nonce)}`,
    ...(qop ? [`nc=${count}`, `cnonce="${cnonce}"`, "qop=auth"] : []),
    `response="${response}"`,
    ...(opaque === undefined ? [] : [`opaque=${quote(opaque)}`]),
    ...(userhash ? ["userhash=true"] : []),
  ];
}

/** A proxy gets the path, as from browsers and curl, except for a tunnel. */
function requestLine({ method, url, proxy }: HandshakeOptions): [method: string, target: string] {
  if (proxy?.tunnel) {
    const defaultPort = url.protocol === "https:" || url.protocol === "wss:" ? 443 : 80;
    return ["CONNECT", `${url.hostname}:${url.port || defaultPort}`];
  }
  const [withoutFragment = ""] = url.href.split("#", 1);
  return [method, url.pathname + (url.search || (withoutFragment.endsWith("?") ? "?" : ""))];
}

/** Only a server that announces a charset knows `username*`. Older ones, Apache too, take raw UTF-8. */
function usernameParam(username: string, announcesUtf8: boolean): string {
  if ((announcesUtf8 ? /^[ -~]*$/ : QUOTABLE).test(username)) return `username=${quote(username)}`;
  const escaped = username.replace(
    /[^\w.~-]/g,
    (byte) => `%${bytesToHex(latin1ToBytes(byte)).toUpperCase()}`,
  );
  return `username*=UTF-8''${escaped}`;
}

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

function utf8Bytes(text: string): string {
  return bytesToLatin1(utf8ToBytes(text));
}

/** A character above U+00FF shows that the header was decoded as UTF-8 on its way here. */
function asHeaderBytes(text: string): string {
  return /[\u0100-\uffff]/.test(text) ? utf8Bytes(text) : text;
}
