import { describe, expect, test } from "vitest";
import {
  answerChallenge,
  encodeChallenge,
  parseResponse,
  passwordVerifier,
} from "../../lib/beep/digest-md5.ts";
import { DIGEST_VECTORS } from "../sacred/fixtures.ts";

const text = (bytes) => Buffer.from(bytes).toString();
const saslError = expect.objectContaining({ code: "beep-sasl" });
const [FIRST] = DIGEST_VECTORS;
const answer = (challenge, changes = {}) =>
  answerChallenge(Buffer.from(challenge), { ...FIRST, realm: undefined, user: "chris", ...changes });

describe.each(DIGEST_VECTORS)("$source", (vector) => {
  const { username: user, realm, password, nonce, cnonce, digestUri } = vector;
  const verifier = passwordVerifier(user, realm, password);

  test("the verifier and the challenge", () => {
    expect(Buffer.from(verifier).toString("hex")).toBe(vector.passwordVerifierHex);
    expect(text(encodeChallenge(realm, nonce))).toBe(vector.challenge);
  });

  test("as a client", () => {
    const { token, checkProof } = answer(vector.challenge, { user, password, cnonce, digestUri });
    expect(text(token).split(",").sort()).toEqual(vector.clientResponse.split(/, ?/).sort());
    checkProof(Buffer.from(`rspauth=${vector.rspauth}`));
    for (const proof of ["", `rspauth=${vector.response}`, `rspauth=${vector.rspauth.slice(1)}`]) {
      expect(() => checkProof(Buffer.from(proof))).toThrow(saslError);
    }
  });

  test("as a server", () => {
    const response = parseResponse(Buffer.from(vector.clientResponse));
    expect(response).toMatchObject({ user, realm, nonce, digestUri });
    expect(text(response.prove(verifier))).toBe(`rspauth=${vector.rspauth}`);
    expect(response.prove(passwordVerifier(user, realm, `${password}x`))).toBeNull();
  });
});

test.each(['a"b\\', 'x",realm="y', "zoë", "渡辺"])("the name %s stays a name", (name) => {
  const response = parseResponse(answer(encodeChallenge(name, "n"), { user: name }).token);
  expect(response).toMatchObject({ user: name, realm: name });
  expect(response.prove(passwordVerifier(name, name, FIRST.password))).not.toBeNull();
});

test("a challenge may have several realms, unknown directives, white space and capitals", () => {
  const challenge = 'Realm="a" ,, realm = b,\r\n NONCE="n",qop="auth-conf, auth",x="y,z",algorithm=MD5-sess,';
  expect([answer(challenge).realm, answer(challenge, { realm: "b" }).realm]).toEqual(["a", "b"]);
});

test("without a charset, names are ISO 8859-1", () => {
  const challenge = 'realm="a",nonce="n",algorithm=md5-sess';
  const { token } = answer(challenge, { user: "zoë" });
  expect(Buffer.from(token).toString("latin1")).toMatch(/^username="zoë"/);
  expect(parseResponse(token).user).toBe("zoë");
  expect(() => answer(challenge, { user: "渡辺" })).toThrow(saslError);
});

test.each([
  ['qop="auth"', 'qop="auth-conf"'],
  ["md5-sess", "md5"],
  ["utf-8", "utf-16"],
  ["nonce=", "once="],
  ["qop=", 'nonce="again",qop='],
  ['com"', "com"],
])("a challenge with %s as %s is refused", (from, to) => {
  expect(() => answer(FIRST.challenge.replace(from, to))).toThrow(saslError);
});

test.each([
  ["qop=auth", "qop=auth-int"],
  ["nc=00000001", "nc=00000002"],
  ["cnonce=", "x="],
  ["nc=", 'username="root",nc='],
  ["chris", "\xff"],
])("a response with %s as %s is refused", (from, to) => {
  expect(() => parseResponse(Buffer.from(FIRST.clientResponse.replace(from, to), "latin1"))).toThrow(
    saslError,
  );
});

test("a challenge has 2,047 bytes and a response 4,095", () => {
  expect(answer(FIRST.challenge.padEnd(2047)).realm).toBe(FIRST.realm);
  expect(() => answer(FIRST.challenge.padEnd(2048))).toThrow("2047 bytes");
  expect(parseResponse(Buffer.from(FIRST.clientResponse.padEnd(4095))).user).toBe("chris");
  expect(() => parseResponse(Buffer.from(FIRST.clientResponse.padEnd(4096)))).toThrow("4095 bytes");
});
