import { md5 } from "@noble/hashes/legacy.js";
import {
  bytesToHex,
  bytesToLatin1,
  concatBytes,
  decodeUtf8,
  equalBytes,
  latin1ToBytes,
  utf8ToBytes,
} from "../bytes.ts";
import { Directives, quote, saslError } from "./directives.ts";
import { MAX_CHALLENGE_BYTES, MAX_RESPONSE_BYTES } from "./limits.ts";

const FIRST_USE = "00000001";
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** An account, and the realm to log in to if the server offers several. */
export interface DigestLogin {
  user: string;
  password: string;
  realm?: string | undefined;
}

/** A client's answer to a challenge. */
export interface DigestAnswer {
  token: Uint8Array;
  realm: string;
  /** Throws "beep-sasl" unless the server's last token holds the right rspauth. */
  checkProof(token: Uint8Array): void;
}

/** A client's response, as a server reads it. */
export interface DigestResponse {
  user: string;
  realm: string;
  nonce: string;
  digestUri: string;
  authzid: string | undefined;
  /** The server's last token, if the response was made with this verifier. */
  prove(verifier: Uint8Array): Uint8Array | null;
}

/** What both sides hash, one character a byte. */
interface Exchange {
  nonce: string;
  cnonce: string;
  digestUri: string;
  authzid?: string | undefined;
}

const utf8 = (text: string) => bytesToLatin1(utf8ToBytes(text));
const hash = (text: string) => bytesToHex(md5(latin1ToBytes(text)));
const sameHex = (given: string, own: string) => equalBytes(latin1ToBytes(given), latin1ToBytes(own));

/** MD5(user:realm:password). User and password are each ISO 8859-1 if they fit (RFC 2831 section 2.1.2.1). */
export function passwordVerifier(user: string, realm: string, password: string): Uint8Array {
  const narrow = (text: string) => (BEYOND_LATIN1.test(text) ? utf8(text) : text);
  return md5(latin1ToBytes(`${narrow(user)}:${utf8(realm)}:${narrow(password)}`));
}

function digests(verifier: Uint8Array, { nonce, cnonce, digestUri, authzid }: Exchange) {
  const tail = `:${nonce}:${cnonce}${authzid === undefined ? "" : `:${authzid}`}`;
  const ha1 = bytesToHex(md5(concatBytes(verifier, latin1ToBytes(tail))));
  const digest = (a2: string) => hash(`${ha1}:${nonce}:${FIRST_USE}:${cnonce}:auth:${hash(a2)}`);
  return { response: digest(`AUTHENTICATE:${digestUri}`), rspauth: digest(`:${digestUri}`) };
}

function hasCharset(directives: Directives): boolean {
  const charset = directives.optional("charset")?.toLowerCase();
  if (charset !== undefined && charset !== "utf-8") throw saslError("The DIGEST-MD5 charset is not utf-8.");
  return charset !== undefined;
}

function decode(value: string, isUtf8: boolean): string {
  const text = isUtf8 ? decodeUtf8(latin1ToBytes(value)) : value;
  if (text === null) throw saslError("A name in the DIGEST-MD5 token is not UTF-8.");
  return text;
}

/** The server's first token (RFC 2831 section 2.1.1). It offers no security layer. */
export function encodeChallenge(realm: string, nonce: string): Uint8Array {
  return utf8ToBytes(
    `realm=${quote(realm)},nonce=${quote(nonce)},qop="auth",algorithm=md5-sess,charset=utf-8`,
  );
}

/** The client's step (RFC 2831 section 2.1.2). `cnonce` is fresh and in ASCII. */
export function answerChallenge(
  challenge: Uint8Array,
  login: DigestLogin & { digestUri: string; cnonce: string },
): DigestAnswer {
  const directives = new Directives(challenge, MAX_CHALLENGE_BYTES);
  const isUtf8 = hasCharset(directives);
  const protections = (directives.optional("qop") ?? "auth").toLowerCase().split(",");
  if (!protections.some((qop) => qop.trim() === "auth"))
    throw saslError("The server does not offer qop=auth.");
  if (directives.required("algorithm").toLowerCase() !== "md5-sess") {
    throw saslError("The DIGEST-MD5 algorithm is not md5-sess.");
  }
  const { user, password, cnonce } = login;
  const realm = login.realm ?? decode(directives.all("realm")[0] ?? "", isUtf8);
  if (!isUtf8 && BEYOND_LATIN1.test(user + realm + password))
    throw saslError("The server takes only ISO 8859-1.");
  const encode = (text: string) => quote(isUtf8 ? utf8(text) : text);
  const exchange = { nonce: directives.required("nonce"), cnonce, digestUri: utf8(login.digestUri) };
  const { response, rspauth } = digests(passwordVerifier(user, realm, password), exchange);
  const token = [
    ...(isUtf8 ? ["charset=utf-8"] : []),
    `username=${encode(user)},realm=${encode(realm)},nonce=${quote(exchange.nonce)},nc=${FIRST_USE}`,
    `cnonce=${quote(cnonce)},digest-uri=${quote(exchange.digestUri)},response=${response},qop=auth`,
  ];
  return {
    token: latin1ToBytes(token.join(",")),
    realm,
    checkProof(proof) {
      if (sameHex(new Directives(proof, MAX_CHALLENGE_BYTES).required("rspauth"), rspauth)) return;
      throw saslError("The server could not prove that it knows the account.");
    },
  };
}

/** The server's step (RFC 2831 section 2.1.3). The caller compares realm, nonce and digest-uri with its own. */
export function parseResponse(token: Uint8Array): DigestResponse {
  const directives = new Directives(token, MAX_RESPONSE_BYTES);
  const isUtf8 = hasCharset(directives);
  if ((directives.optional("qop") ?? "auth") !== "auth") throw saslError("Only qop=auth is offered.");
  if (directives.required("nc") !== FIRST_USE) throw saslError("A nonce is good for one use.");
  const given = directives.required("response");
  const exchange = {
    nonce: directives.required("nonce"),
    cnonce: directives.required("cnonce"),
    digestUri: directives.required("digest-uri"),
    authzid: directives.optional("authzid"),
  };
  return {
    user: decode(directives.required("username"), isUtf8),
    realm: decode(directives.optional("realm") ?? "", isUtf8),
    nonce: exchange.nonce,
    digestUri: decode(exchange.digestUri, isUtf8),
    authzid: exchange.authzid && decode(exchange.authzid, true),
    prove(verifier) {
      const { response, rspauth } = digests(verifier, exchange);
      return sameHex(given, response) ? latin1ToBytes(`rspauth=${rspauth}`) : null;
    },
  };
}
