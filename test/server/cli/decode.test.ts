import { expect, onTestFinished, test } from "vitest";
import { bytesToHex, encodeBase64 } from "../../../lib/bytes.ts";
import { parseAuthenticate, parseChallenge } from "../../../lib/ntlm/messages.ts";
import { SrdClient } from "../../../lib/srd/index.ts";
import { decodeToken, formatFields, MAX_DECODE_LENGTH, readInput } from "../../../server/cli/decode.ts";
import { exchange } from "../../ntlm/exchange.ts";
import { buildProgram } from "./program.ts";

const options = { targetName: "HTTP/intranet.example", workstation: "PC", protection: "seal" };
const { tokens } = await exchange(options, { domainName: "CORP", now: () => Date.UTC(2026, 0, 2) });
const challenge = encodeBase64(tokens.challenge);

test.each([
  `NTLM ${challenge}`,
  `< www-authenticate: ntlm ${challenge}, Negotiate\r\n`,
  `"Proxy-Authenticate: Negotiate ${challenge}"`,
  `\uFEFF${challenge.replace(/.{40}/g, "$&\n ")}`,
  challenge.replace(/=+$/, ""),
  bytesToHex(tokens.challenge).replace(/../g, "$& ").toUpperCase(),
])("a token is found as people paste it (%#)", (text) => {
  expect(decodeToken(text)).toEqual({
    protocol: "NTLM",
    message: "CHALLENGE",
    flags: expect.stringMatching(/^0xe2898235 UNICODE REQUEST_TARGET SIGN SEAL NTLM .* KEY_EXCH KEY_56$/),
    version: "6.1.0",
    server: "CORP",
    netbiosDomain: "CORP",
    netbiosComputer: "POSTERN",
    time: "2026-01-02T00:00:00.000Z",
  });
});

test.each([[[]], [["ntlm-v1"]], [["lm"]]])(
  "no output depends on a password or a nonce (%j)",
  async (weak) => {
    const run = async (password) => {
      const fixed = { weak, now: () => 1.8e12 };
      const login = await exchange({ ...fixed, password }, fixed, { lookup: () => ({ password }) });
      return login.tokens;
    };
    const [one, other] = [await run("one"), await run("the other")];
    expect(parseChallenge(one.challenge).serverChallenge).not.toEqual(
      parseChallenge(other.challenge).serverChallenge,
    );
    expect(parseAuthenticate(one.authenticate)).not.toEqual(parseAuthenticate(other.authenticate));
    const decodeAll = (all) => Object.values(all).map((token) => decodeToken(encodeBase64(token)));
    expect(decodeAll(one)).toEqual(decodeAll(other));
  },
);

test("a peer's name cannot steer the terminal", async () => {
  const user = "a\x1b[2J\n\x9b\u202e\u{e0041}é";
  const fields = decodeToken(encodeBase64((await exchange({ username: user })).tokens.authenticate));
  expect(formatFields(fields)).toContain(" a\\u001b[2J\\u000a\\u009b\\u202e\\udb40\\udc41é\n");
  expect(formatFields(fields, true)).toMatch(/^[ -~é]+$/);
  expect(JSON.parse(formatFields(fields, true)).user).toBe(user);
});

test.each(["", "\n", "WWW-Authenticate: NTLM", "Negotiate, NTLM"])("%j is said to hold no token", (text) => {
  expect(() => decodeToken(text)).toThrow("The input is empty, or a header with no token");
});

test("the input is taken at its limit and refused past it", () => {
  expect(decodeToken(challenge.padEnd(MAX_DECODE_LENGTH)).message).toBe("CHALLENGE");
  expect(() => decodeToken(challenge.padEnd(MAX_DECODE_LENGTH + 1))).toThrow(/longer than 131072 bytes/);
});

test("standard input may be UTF-16, as PowerShell saves it, and cannot go on for ever", async () => {
  const little = Buffer.from(`\uFEFFNTLM ${challenge}\r\n`, "utf16le");
  for (const bytes of [little, Buffer.from(little).swap16(), Buffer.from(`\uFEFF${challenge}`)]) {
    expect(decodeToken(await readInput([bytes.subarray(0, 5), bytes.subarray(5)]))).toEqual(
      decodeToken(challenge),
    );
  }
  function* endless() {
    for (;;) yield new Uint8Array(1024);
  }
  await expect(readInput(endless())).rejects.toMatchObject({ code: "decode-too-large" });
});

test("the command prints a token's fields, and does not repeat what it refuses", async () => {
  const program = await buildProgram();
  onTestFinished(program.dispose);
  const initiate = encodeBase64(new SrdClient({ keyBits: 4096 }).initiate());
  const [ntlm, srd, basic, cut] = await Promise.all([
    program.run(["decode", "Authorization:", "NTLM", encodeBase64(tokens.authenticate)]),
    program.run(["decode", "--json", `SRD ${initiate}`]),
    program.run(["decode", "Basic bmFkaWE6c2VjcmV0"]),
    program.run(["decode", challenge.slice(0, 32)]),
  ]);
  expect(ntlm.stdout).toMatch(
    /^protocol +NTLM\nmessage +AUTHENTICATE\n.*\nuser +nadia\n.*\nresponse +NTLMv2\n/s,
  );
  expect(JSON.parse(srd.stdout)).toMatchObject({ protocol: "SRD", message: "Initiate", keyBits: "4096" });
  expect([basic, cut]).toEqual([
    {
      status: 1,
      stdout: "",
      stderr: "error: The input is not an NTLM, SPNEGO or SRD token in base64 or hex\n",
    },
    { status: 1, stdout: "", stderr: "error: The NTLM CHALLENGE message is cut short\n" },
  ]);
});
