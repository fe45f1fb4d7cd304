import http from "node:http";
import { expect, test } from "vitest";
import { challengesOf, start } from "../http-auth/support.ts";
import { ACCOUNT, listen } from "../server/middleware/sites.ts";
import { curl } from "../support/curl.ts";
import { describeWith } from "../support/tools.ts";

const paramsOf = (authorization) => Object.fromEntries(challengesOf(authorization).challenges[0].params);

describeWith(["curl"], "our Digest answer equals curl's", () => {
  test.each([
    "",
    ', qop="auth"',
    ', qop="auth-int,auth", opaque="a\\"b"',
    ', qop="auth", algorithm=MD5-sess',
    ', qop="auth", algorithm=SHA-256',
    ', qop="auth", algorithm=SHA-256-sess',
    ', qop="auth", algorithm=SHA-256, userhash=true',
  ])("to realm and nonce%s", async (more) => {
    const header = `Digest realm="Sales, \\"East\\"", nonce="bm9uY2U="${more}`;
    const server = http.createServer(({ headers: { authorization } }, response) => {
      if (authorization) response.end(Buffer.from(authorization, "latin1"));
      else response.writeHead(401, { "WWW-Authenticate": header }).end();
    });
    const url = `${await listen(server)}a/b?c=d`;
    const printed = await curl("--digest", "--user", `${ACCOUNT.username}:${ACCOUNT.password}`, url);
    const theirs = paramsOf(Buffer.from(printed).toString("latin1"));
    const random = () => Buffer.from(theirs.cnonce ?? "", "base64");
    const ours = start("digest", { ...ACCOUNT, url, random }).next(challengesOf(header));
    expect(paramsOf(ours.authorization)).toEqual(theirs);
  });
});
