import fc from "fast-check";
import { test } from "vitest";
import { bytesToLatin1, latin1ToBytes } from "../../lib/bytes.ts";
import { isPosternError } from "../../lib/errors.ts";

const QUICK_RUNS = 300;

/** For `fc.assert`. `npm run fuzz` raises the count; POSTERN_FUZZ_SEED picks other cases. */
export const FUZZ_PARAMETERS = {
  numRuns: Number(process.env.POSTERN_FUZZ_RUNS ?? QUICK_RUNS),
  seed: Number(process.env.POSTERN_FUZZ_SEED ?? 3767),
};

/** Runs `action` and returns its result, or undefined if it throws one of our coded errors. */
export function onlyCodedErrors<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    return rethrowUncoded(error);
  }
}

/** Declares a test that feeds `input` to `check`, sync or async. Anything thrown but a coded error fails it. */
export function fuzz<Input>(
  title: string,
  input: fc.Arbitrary<Input>,
  check: (input: Input) => unknown,
): void {
  const property = fc.asyncProperty(input, async (value) => {
    try {
      await check(value);
    } catch (error) {
      rethrowUncoded(error);
    }
  });
  test(title, { timeout: 60_000 + FUZZ_PARAMETERS.numRuns * 10 }, () => fc.assert(property, FUZZ_PARAMETERS));
}

function rethrowUncoded(error: unknown): undefined {
  if (!isPosternError(error)) throw error;
}

const EDITS = ["flip", "set", "insert", "remove", "repeat", "truncate"] as const;
const edit = fc.tuple(fc.constantFrom(...EDITS), fc.noBias(fc.nat()), fc.nat(255));

/** One of `samples` after one to four small edits: a bit flipped, bytes set, added, removed or cut off. */
export function mutatedBytes(samples: readonly Uint8Array[]): fc.Arbitrary<Uint8Array> {
  return fc
    .tuple(fc.nat(samples.length - 1), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([index, edits]) => edits.reduce(applyEdit, samples[index] as Uint8Array));
}

/** As `mutatedBytes`, for Latin-1 text. */
export function mutatedText(samples: readonly string[]): fc.Arbitrary<string> {
  return mutatedBytes(samples.map(latin1ToBytes)).map(bytesToLatin1);
}

function applyEdit(bytes: Uint8Array, [kind, position, value]: [(typeof EDITS)[number], number, number]) {
  const at = position % Math.max(bytes.length, 1);
  const span = 1 + (value % 16);
  switch (kind) {
    case "flip":
      return splice(bytes, at, 1, [(bytes[at] ?? 0) ^ (1 << (value % 8))]);
    case "set":
      return splice(bytes, at, 1, [value]);
    case "insert":
      return splice(bytes, at, 0, [value]);
    case "remove":
      return splice(bytes, at, span, []);
    case "repeat":
      return splice(bytes, at, 0, bytes.subarray(at, at + span));
    case "truncate":
      return bytes.slice(0, at);
  }
}

function splice(bytes: Uint8Array, at: number, removed: number, added: ArrayLike<number>): Uint8Array {
  const tail = bytes.subarray(at + removed);
  const result = new Uint8Array(at + added.length + tail.length);
  result.set(bytes.subarray(0, at));
  result.set(added, at);
  result.set(tail, at + added.length);
  return result;
}
