import { PosternError } from "../../lib/errors.ts";

export const MIDDLEWARE_ERROR_CODES = ["middleware-option"] as const;

/** A mistake in the options. It is thrown when the middleware is created, where it can be seen by then. */
export class MiddlewareError extends PosternError<(typeof MIDDLEWARE_ERROR_CODES)[number]> {
  override readonly name = "MiddlewareError";
}

/** The error for an option that is not what `requirement` says. */
export function badOption(option: string, requirement: string): MiddlewareError {
  return new MiddlewareError("middleware-option", `The option "${option}" ${requirement}`, {
    details: { option },
  });
}

/** Throws unless each of these options is a whole number above zero. */
export function checkCounts(group: string, counts: Record<string, number>): void {
  for (const [name, count] of Object.entries(counts)) {
    if (!Number.isSafeInteger(count) || count <= 0)
      throw badOption(`${group}.${name}`, "must be a whole number above 0");
  }
}

/** Throws unless `chosen`, if it is given, lists one or more of `known` and nothing else. */
export function checkChoices<Choice>(
  option: string,
  chosen: readonly Choice[] | undefined,
  known: readonly Choice[],
): void {
  if (chosen === undefined) return;
  if (Array.isArray(chosen) && chosen.length > 0 && chosen.every((choice) => known.includes(choice))) return;
  throw badOption(option, `must list one or more of ${known.join(", ")}`);
}

/** Throws unless `name`, if it is given, is one that an NTLM challenge can carry to any client. */
export function checkName(option: string, name: string | undefined): void {
  if (name === undefined || (typeof name === "string" && /^[ -~]{1,255}$/.test(name))) return;
  throw badOption(option, "must be 1 to 255 characters of printable ASCII");
}
