import { type Score, ZxcvbnFactory } from "@zxcvbn-ts/core";
import { adjacencyGraphs, dictionary } from "@zxcvbn-ts/language-common";

/** Matching takes time in the square of the length, and more characters would not change the verdict. */
const RATED_LENGTH = 64;

const zxcvbn = new ZxcvbnFactory({ graphs: adjacencyGraphs, dictionary });

/** From 0, guessed at once, to 4. */
export function scoreOf(password: string): Score {
  return zxcvbn.check(password.slice(0, RATED_LENGTH), ["postern"]).score;
}
