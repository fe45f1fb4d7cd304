import { PosternError } from "../errors.ts";

/** Failures of SACRED's own. A refusal by the server and a broken connection are a `BeepError`. */
export const SACRED_ERROR_CODES = [
  /** The caller passed a value that the protocol cannot carry, or called out of order. */
  "sacred-bad-argument",
  /** The bytes are not a PKCS #15 token of the form that we read. */
  "sacred-token-malformed",
  /** The key is wrong or the envelope is damaged. The two look the same on purpose. */
  "sacred-token-unreadable",
] as const;

/** See {@link SACRED_ERROR_CODES}. */
export class SacredError extends PosternError<(typeof SACRED_ERROR_CODES)[number]> {
  override readonly name = "SacredError";
}

/** The caller passed a value that the protocol cannot carry, or called out of order. */
export function badArgument(message: string): SacredError {
  return new SacredError("sacred-bad-argument", message);
}
