import { expect, test } from "vitest";
import { coded } from "../srd/exchange.ts";
import { challengesOf, start } from "./support.ts";

const demand = challengesOf('Basic realm="Sales"');

test.each([
  ["Aladdin", "open sesame", "QWxhZGRpbjpvcGVuIHNlc2FtZQ=="],
  ["test", "123£", "dGVzdDoxMjPCow=="],
])("Basic gives RFC 7617's value for %s", (username, password, token) => {
  expect(start("basic", { username, password }).next(demand)).toEqual({
    authorization: `Basic ${token}`,
    message: "Basic",
    final: true,
    fields: { realm: "Sales" },
  });
});

test("Basic trims and normalises nothing", () => {
  const { authorization } = start("basic", { username: " zoe\u0308", password: "a:🔑 " }).next(demand);
  expect(Buffer.from(authorization.slice(6), "base64").toString()).toBe(" zoe\u0308:a:🔑 ");
});

test("Basic sends nothing unasked, twice, or for a name with a colon", () => {
  const handshake = start("basic");
  expect(() => handshake.next(challengesOf("NTLM"))).toThrow(coded("http-auth-not-offered"));
  handshake.next(demand);
  expect(() => handshake.next(demand)).toThrow(coded("http-auth-finished"));
  expect(() => start("basic", { username: "a:b" }).next(demand)).toThrow(coded("http-auth-username-colon"));
});
