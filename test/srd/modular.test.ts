import fc from "fast-check";
import { expect, test } from "vitest";
import { modPow, powersOf } from "../../lib/srd/modular.ts";

test("both ways of raising to a power agree with BigInt's, whatever exponents came before", () => {
  const exponents = fc.array(fc.bigInt(0n, 5_000n), { minLength: 1, maxLength: 4 });
  const agrees = (base, modulus, list) => {
    const raise = powersOf(base, modulus);
    for (const exponent of list) {
      const expected = base ** exponent % modulus;
      expect([modPow(base, exponent, modulus), raise(exponent)]).toEqual([expected, expected]);
    }
  };
  fc.assert(fc.property(fc.bigInt(2n, 99n), fc.bigInt(2n, 2n ** 80n), exponents, agrees), { seed: 1 });
});
