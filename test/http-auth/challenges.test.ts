import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  MAX_CHALLENGES,
  MAX_HEADER_LENGTH,
  MAX_PARAMS,
  parseChallenges,
} from "../../lib/http-auth/challenges.ts";
import { offeredSchemes } from "../../lib/http-auth/schemes.ts";
import { FUZZ_PARAMETERS } from "../support/fuzz.ts";

const read = (...values) =>
  parseChallenges(values).map(({ scheme, token, params }) => [scheme, token ?? Object.fromEntries(params)]);
const JOINS = [(parts) => parts, ...[", ", ",", "\n"].map((glue) => (parts) => [parts.join(glue)])];
const permutations = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

test("RFC 9110's example has two challenges", () => {
  expect(read('Basic realm="simple", Newauth realm="apps", type=1, title="Login to \\"apps\\""')).toEqual([
    ["basic", { realm: "simple" }],
    ["newauth", { realm: "apps", type: "1", title: 'Login to "apps"' }],
  ]);
});

test("challenges read the same in any order, separate or joined", () => {
  const cases = [
    ["Negotiate", ["negotiate", {}]],
    ["ntlm", ["ntlm", {}]],
    ['Basic realm="Sales, NTLM"', ["basic", { realm: "Sales, NTLM" }]],
    ["NTLM TlRMTVNTUAACAA+/Zw==", ["ntlm", "TlRMTVNTUAACAA+/Zw=="]],
  ];
  for (const order of permutations(cases)) {
    for (const join of JOINS) {
      expect(read(...join(order.map(([text]) => text)))).toEqual(order.map(([, parsed]) => parsed));
    }
  }
});

test("any well-formed list survives writing and reading", () => {
  const name = fc.stringMatching(/^[a-z0-9!#$%&'*+.^_`|~-]{1,8}$/);
  const params = fc.uniqueArray(fc.tuple(name, fc.string()), { selector: ([key]) => key, maxLength: 4 });
  const body = fc.oneof(fc.stringMatching(/^[\w.~+/-]{1,20}={0,2}$/), params.map(Object.fromEntries));
  const space = fc.constantFrom("", " ", "\t ");
  const list = fc.array(fc.tuple(name, body), { maxLength: 5 });
  const property = fc.property(list, space, fc.constantFrom(...JOINS), (challenges, gap, join) => {
    const param = ([key, value]) => `${key.toUpperCase()}${gap}=${gap}"${value.replace(/["\\]/g, "\\$&")}"`;
    const write = ([scheme, rest]) =>
      `${scheme} ${typeof rest === "string" ? rest : Object.entries(rest).map(param).join(`${gap},${gap}`)}`;
    expect(read(...join(challenges.map(write)))).toEqual(challenges);
  });
  fc.assert(property, FUZZ_PARAMETERS);
});

test.each([
  ["nothing", ["", " , ,"], []],
  [
    "empty elements",
    [", NTLM,, SRD ,"],
    [
      ["ntlm", {}],
      ["srd", {}],
    ],
  ],
  [
    "a token with one =",
    ["SRD YWI=, NTLM"],
    [
      ["srd", "YWI="],
      ["ntlm", {}],
    ],
  ],
  ["a repeated name", ["Basic realm=a, REALM=b"], [["basic", { realm: "a" }]]],
  ["an unquoted space", ["Basic realm=Sales team"], [["basic", { realm: "Sales team" }]]],
  [
    "a quote that never closes",
    ['Basic realm="Sales, NTLM'],
    [
      ["basic", { realm: "Sales" }],
      ["ntlm", {}],
    ],
  ],
  ["a broken later parameter", ['Digest realm="a", nonce="b"c, NTLM'], [["ntlm", {}]]],
  ["a control character", ['Basic realm="a\rb", NTLM'], [["ntlm", {}]]],
  ["a parameter with no challenge", ["realm=a, NTLM abc, nonce=b"], [["ntlm", "abc"]]],
  ["a parameter on the next line", ["Basic realm=a", "charset=b"], [["basic", { realm: "a" }]]],
  ["a token with a space", ["NTLM ab cd, SRD"], [["srd", {}]]],
])("a header with %s keeps what is sound", (_, values, expected) => {
  expect(read(...values)).toEqual(expected);
});

test.each([
  ['Basic realm="search" charset="UTF-8"', { realm: "search", charset: "UTF-8" }],
  ['Basic realm="search"charset="UTF-8"', { realm: "search", charset: "UTF-8" }],
  ['Basic; realm="a; b=c"; charset=UTF-8;', { realm: "a; b=c", charset: "UTF-8" }],
  ["Basic", {}],
  ["Basic realm='Sales team'", { realm: "'Sales team'" }],
  ['Basic realm="search', { realm: "search" }],
  ['Basic realm="The "new" wiki"', {}],
  ['Basic "wiki"', {}],
  ["Basic Restricted area", {}],
  ["NTLM;", {}],
  ['Digest realm="a b" nonce=bg== qop=auth', { realm: "a b", nonce: "bg==", qop: "auth" }],
  ['Digest realm="a"; nonce="n";, opaque=, qop=auth', { realm: "a", nonce: "n", opaque: "", qop: "auth" }],
  ['Digest realm="a", nonce="n', { realm: "a", nonce: "n" }],
])("the sloppy challenge %s is read", (header, params) => {
  expect(read(header)).toEqual([[/\w+/.exec(header)[0].toLowerCase(), params]]);
});

test.each([" ", ";", "a", " a", "; ", "=", "a=", '="', "\\"])(
  "a long run of %j is read in linear time",
  (unit) => {
    const run = unit.repeat((MAX_HEADER_LENGTH - 20) / unit.length);
    const before = process.cpuUsage();
    for (const start of ["", "Digest ", "Digest a=", "Digest a=b", 'Digest a="']) read(`${start}${run}!"!`);
    expect(process.cpuUsage(before).user).toBeLessThan(1_000_000);
  },
);

test.each([
  ['Basic realm="x", Digest realm="x", nonce="n", Negotiate, NTLM, SRD', "srd ntlm negotiate digest basic"],
  ['Bearer realm="NTLM", NTLMv3, Basic realm="SRD, NTLM"', "basic"],
  ['Digest realm="x", nonce="n", algorithm=SHA-1', ""],
])("%s offers, strongest first, [%s]", (header, expected) => {
  expect(offeredSchemes(parseChallenges([header])).join(" ")).toBe(expected);
});

describe("the limit on", () => {
  test("length drops the line that passes it, and no other", () => {
    const line = (length) => "NTLM ".padEnd(length, "A");
    expect(read(line(MAX_HEADER_LENGTH))).toHaveLength(1);
    expect(read(line(MAX_HEADER_LENGTH + 1), "SRD")).toEqual([["srd", {}]]);
    expect(read("SRD", line(MAX_HEADER_LENGTH - 2))).toEqual([["srd", {}]]);
  });

  test("challenges drops the later ones", () => {
    const names = Array.from({ length: MAX_CHALLENGES + 1 }, (_, index) => `s${index}`);
    expect(read(names.join()).map(([scheme]) => scheme)).toEqual(names.slice(0, -1));
  });

  test("parameters drops their challenge", () => {
    const header = (length) => `Digest ${Array.from({ length }, (_, index) => `p${index}=1`)}, NTLM`;
    expect(read(header(MAX_PARAMS))).toHaveLength(2);
    expect(read(header(MAX_PARAMS + 1))).toEqual([["ntlm", {}]]);
  });
});
