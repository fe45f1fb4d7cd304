/** Values that a translated message may quote. Never a password, key or token. */
export type ErrorDetails = Readonly<Record<string, string | number>>;

/** The base of every error that Postern throws on purpose. `code` is stable; `message` is English. */
export class PosternError<Code extends string = string> extends Error {
  override readonly name: string = "PosternError";
  readonly code: Code;
  readonly details: ErrorDetails;

  constructor(code: Code, message: string, options: { cause?: unknown; details?: ErrorDetails } = {}) {
    super(message, "cause" in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.details = options.details ?? {};
  }
}

/** Whether `error` is one of ours, with `code` if given. Unlike `instanceof`, it works across bundles. */
export function isPosternError(error: unknown, code?: string): error is PosternError {
  if (!(error instanceof Error && "code" in error && "details" in error)) return false;
  return code === undefined || error.code === code;
}
