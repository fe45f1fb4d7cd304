import { PosternError } from "../errors.ts";

export const API_ERROR_CODES = [
  "api-unknown-method",
  "api-bad-arguments",
  /** The background did not answer. A write was either made whole or not at all. */
  "api-unreachable",
  /** A fault in Postern itself. Its message stays in the background, since it might quote a secret. */
  "api-internal",
] as const;

export class ApiError extends PosternError<(typeof API_ERROR_CODES)[number]> {}
