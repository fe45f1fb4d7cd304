import { isPosternError, PosternError } from "../errors.ts";

/** Why a BEEP session or one of its exchanges failed. */
export const BEEP_ERROR_CODES = [
  /** The connection could not be made, was closed or dropped. `cause` has the transport's error, if any. */
  "beep-closed",
  /** The peer broke the rules of framing, or answered with something that BEEP does not allow there. */
  "beep-protocol",
  /** A message is over `limit` bytes. */
  "beep-too-large",
  /** The connection is not encrypted and cannot be tuned to be. */
  "beep-insecure",
  /** A message is not well-formed XML, has a DOCTYPE or is past a limit. */
  "beep-malformed-xml",
  /** A message is well-formed, but not what its schema allows. */
  "beep-invalid-xml",
  /** A DIGEST-MD5 token is malformed, or the server could not prove that it knows the account. */
  "beep-sasl",
  /** An `error` element, with its `reply` code and `text`. */
  "beep-refused",
] as const;

/** A failure of BEEP, its XML or its SASL. */
export class BeepError extends PosternError<(typeof BEEP_ERROR_CODES)[number]> {
  override readonly name: string = "BeepError";
}

/** The reply codes of RFC 3767 section 3.3. */
export const REPLY = {
  unavailable: 421,
  busy: 450,
  aborted: 451,
  temporaryAuthenticationFailure: 454,
  syntax: 500,
  invalidXml: 501,
  notImplemented: 504,
  authenticationRequired: 530,
  mechanismTooWeak: 534,
  authenticationFailure: 535,
  notAuthorized: 537,
  encryptionRequired: 538,
  notTaken: 550,
  invalidParameter: 553,
  failed: 554,
  extensionUnsupported: 555,
  extensionRequired: 556,
  staleCredential: 557,
} as const;

/** An `error` element. A client gets it from the server; a backend throws it to have it sent. */
export class Refusal extends BeepError {
  override readonly name = "Refusal";
  /** Three digits: see {@link REPLY}. */
  readonly reply: number;
  /** The reason, for people to read. */
  readonly text: string;

  constructor(reply: number, text: string) {
    super("beep-refused", `${reply} ${text}`.trim(), { details: { reply, text } });
    this.reply = reply;
    this.text = text;
  }
}

/** Whether `error` is a {@link Refusal}, with this `reply` code if given. Works across bundles. */
export function isRefusal(error: unknown, reply?: number): error is Refusal {
  return isPosternError(error, "beep-refused") && (reply === undefined || error.details.reply === reply);
}

/** The peer broke a rule of BEEP. */
export function protocolError(message: string): BeepError {
  return new BeepError("beep-protocol", message);
}

/** A message is over `limit` bytes. */
export function tooLarge(limit: number): BeepError {
  return new BeepError("beep-too-large", `A message may have ${limit} bytes.`, { details: { limit } });
}

const REPLY_TO_ERROR: Readonly<Record<string, number>> = {
  "beep-malformed-xml": REPLY.syntax,
  "beep-invalid-xml": REPLY.invalidXml,
  "beep-sasl": REPLY.invalidXml,
  "beep-too-large": REPLY.failed,
};

/** What to tell the peer whose request ended in `error`. An error of our own goes to `onError` instead. */
export function refusalFor(error: unknown, onError?: (error: unknown) => void): Refusal {
  if (isRefusal(error)) return error;
  const reply = isPosternError(error) && REPLY_TO_ERROR[error.code];
  if (reply) return new Refusal(reply, error.message);
  onError?.(error);
  return new Refusal(REPLY.aborted, "The server could not carry out the request. Try again later.");
}
