import type { Challenge } from "./handshake.ts";

/** Characters read from all the values together. A line that would pass it is skipped. */
export const MAX_HEADER_LENGTH = 65_536;
/** Later challenges are ignored. */
export const MAX_CHALLENGES = 32;
/** A challenge with more is dropped. */
export const MAX_PARAMS = 32;

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
/** Runs to the next comma outside a quoted value. A quote that never closes shields nothing. */
const LIST_ELEMENT = /(?:=[ \t]*"(?:[^"\\]|\\.)*"|[^,])+/gs;
const NAME = `${TOKEN}[ \\t]*=`;
const STARTS_AS_PARAM = new RegExp(`^${NAME}`);
/** Sloppy servers put spaces or semicolons where a comma belongs. */
const GAP = "[ \\t;]";
const QUOTED_VALUE = `"((?:[^"\\\\]|\\\\.)*)"(?=${GAP}|${NAME}|$)`;
/** Unquoted, or with a quote that never closes. Looking behind tries each gap once, which keeps it linear. */
const LOOSE_VALUE = `"?([^"]*?)(?:$|(?<!${GAP})(?=${GAP}+(?:${NAME}|$)))`;
const PARAMS = new RegExp(
  `(${TOKEN})[ \\t]*=[ \\t]*(?![ \\t])(?:${QUOTED_VALUE}|${LOOSE_VALUE})${GAP}*`,
  "gsy",
);
const SCHEME = new RegExp(`^(${TOKEN})(?:${GAP}+(.*))?$`, "s");
const TOKEN68 = /^[\w.~+/-]+=*$/;
const CONTROL = /[^\t -~\x80-\uffff]/;

interface Draft extends Challenge {
  params: Map<string, string>;
}

/**
 * Reads `WWW-Authenticate` or `Proxy-Authenticate` values (RFC 9110 section 11.6.1), which browsers may
 * join with commas or line feeds. It never throws: a broken challenge is left out and the others are kept.
 * No token or parameter that it returns holds a control character other than a tab.
 */
export function parseChallenges(headerValues: readonly string[]): Challenge[] {
  const challenges: Draft[] = [];
  let budget = MAX_HEADER_LENGTH;
  for (const line of headerValues.flatMap((value) => value.split("\n"))) {
    if (line.length > budget) continue;
    budget -= line.length;
    parseLine(line, challenges);
  }
  return challenges.slice(0, MAX_CHALLENGES);
}

function parseLine(line: string, challenges: Draft[]): void {
  let open: Draft | null = null;
  for (const untrimmed of line.match(LIST_ELEMENT) ?? []) {
    const element = untrimmed.trim();
    if (!element) continue;
    if (!STARTS_AS_PARAM.test(element)) {
      const challenge = startChallenge(element);
      if (challenge) challenges.push(challenge);
      open = challenge?.params.size ? challenge : null;
    } else if (open && !addParams(open, element)) {
      challenges.pop();
      open = null;
    }
  }
}

function startChallenge(element: string): Draft | null {
  const [, scheme, rest] = SCHEME.exec(element) ?? [];
  if (!scheme) return null;
  const challenge: Draft = { scheme: scheme.toLowerCase(), token: null, params: new Map() };
  if (!rest) return challenge;
  if (TOKEN68.test(rest)) return { ...challenge, token: rest };
  return addParams(challenge, rest) ? challenge : null;
}

/**
 * Like browsers, it takes an unquoted value that is not a token, and the first of two with one name.
 * Basic needs no parameter, so it alone outlives one that cannot be read.
 */
function addParams({ scheme, params }: Draft, element: string): boolean {
  if (CONTROL.test(element)) return false;
  let read = 0;
  for (const [text, name = "", quoted, loose = ""] of element.matchAll(PARAMS)) {
    read += text.length;
    if (!params.has(name.toLowerCase()))
      params.set(name.toLowerCase(), quoted?.replace(/\\(.)/gs, "$1") ?? loose);
    if (params.size > MAX_PARAMS) return false;
  }
  return read === element.length || scheme === "basic";
}
