import { createHash } from "node:crypto";

const CHALLENGES = {
  basic: 'Basic realm="intranet", charset="UTF-8"',
  digest: 'Digest realm="intranet", nonce="a-fixed-nonce", qop="auth", algorithm=MD5',
};

const md5 = (...parts) => createHash("md5").update(parts.join(":")).digest("hex");

function basic(value, _, passwords) {
  const [, username, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(value, "base64").toString()) ?? [];
  return { username, right: passwords.get(username) === password };
}

function digest(value, method, passwords) {
  const pairs = [...value.matchAll(/(\w+)=(?:"((?:\\.|[^"])*)"|([^\s,]+))/g)];
  const field = Object.fromEntries(
    pairs.map(([, name, quoted, bare]) => [name, bare ?? quoted.replace(/\\(.)/g, "$1")]),
  );
  const secret = md5(field.username, "intranet", passwords.get(field.username));
  const expected = md5(secret, field.nonce, field.nc, field.cnonce, "auth", md5(method, field.uri));
  return { username: field.username, right: field.response === expected };
}

/** Basic or Digest for a test site, in the shape of the middleware. It sets `request.user`. */
export function simpleAuth(scheme, site) {
  function check(request) {
    const [, name, value] = /^(\w+) (.*)$/.exec(request.headers.authorization ?? "") ?? [];
    if (name?.toLowerCase() !== scheme) return undefined;
    const { username, right } = { basic, digest }[scheme](value, request.method, site.passwords);
    site.judge(request, username, right ? "success" : "failure");
    request.user = right ? username : undefined;
    return request.user;
  }
  const guard = (request, response, next) => {
    if (check(request)) return next();
    response
      .writeHead(401, { "WWW-Authenticate": CHALLENGES[scheme], "Content-Length": 14 })
      .end("Log in, please");
  };
  guard.upgrade = (request, socket) => {
    const refusal = `HTTP/1.1 401 Unauthorized\r\nWWW-Authenticate: ${CHALLENGES[scheme]}\r\nContent-Length: 0\r\n\r\n`;
    return check(request) ?? void socket.end(refusal);
  };
  return guard;
}
