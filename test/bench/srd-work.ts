import { randomBytes } from "@noble/hashes/utils.js";
import { usualGroup } from "../../lib/srd/groups.ts";
import { SrdClient, type SrdKeyBits, SrdServer } from "../../lib/srd/index.ts";
import { bytesToNumber, modPow } from "../../lib/srd/modular.ts";

/** The milliseconds that a client computes in one login, `prepare` included, as the mean of `count`. */
export function client(keyBits: SrdKeyBits, count: number): number {
  const { timed, total } = stopwatch();
  for (let done = 0; done < count; done++) {
    const server = new SrdServer();
    const ours = timed(() => new SrdClient({ keyBits }));
    const offer = server.offer(timed(() => ours.initiate()));
    timed(() => ours.prepare());
    const { token } = server.confirm(timed(() => ours.accept(offer)));
    timed(() => ours.verify(token));
    server.open(
      timed(() => ours.delegate({ type: "Logon", username: "CORP\\user", password: "a password" })),
    );
  }
  return total() / count;
}

/** The same for two exponentiations with a full-length exponent. They get the client's windows too. */
export function fullExponents(keyBits: SrdKeyBits, count: number): number {
  const { timed, total } = stopwatch();
  const { generator, prime } = usualGroup(keyBits);
  const modulus = bytesToNumber(prime);
  const fullLength = () => bytesToNumber(randomBytes(prime.length)) % modulus;
  for (let done = 0; done < count; done++) {
    const exponent = fullLength();
    for (const base of [BigInt(generator), fullLength()]) {
      if (timed(() => modPow(base, exponent, modulus)) === 0n) throw new Error("A power cannot be zero");
    }
  }
  return total() / count;
}

function stopwatch() {
  let total = 0;
  function timed<Result>(work: () => Result): Result {
    const start = performance.now();
    const result = work();
    total += performance.now() - start;
    return result;
  }
  return { timed, total: () => total };
}
