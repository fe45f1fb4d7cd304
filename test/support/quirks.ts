import { randomUUID } from "node:crypto";

export interface Quirks {
  /** Answers a wrong password with this status and no challenge. 302 leads to /open/login, which leads back. */
  refusal?: number;
  /** Milliseconds before a wrong password is answered. */
  refusalDelay?: number;
  /** Bytes in the body of each 401. */
  challengeSize?: number;
  /** Milliseconds between a 401's headers and its body. */
  challengeDelay?: number;
  /** Sets a cookie on each bare 401, and ignores a login that does not bring it back, as a balancer does. */
  pinningCookie?: boolean;
}

const PIN = /\bpin=/;

/** Bends the answer that the login will give. Returns true if it has answered the request itself. */
export function applyQuirks(quirks: Quirks, request, response): boolean {
  const { pathname, searchParams } = new URL(request.url, "http://site");
  if (pathname === "/open/login") {
    response.writeHead(302, { Location: searchParams.get("back"), "Content-Length": 0 }).end();
    return true;
  }
  if (quirks.pinningCookie && !PIN.test(request.headers.cookie ?? "")) {
    delete request.headers.authorization;
    response.setHeader("Set-Cookie", `pin=${randomUUID()}; Path=/`);
  }
  const { writeHead, end } = response;
  response.writeHead = (status, headers) => {
    if (status !== 401 && !request.refused) return writeHead.call(response, status, headers);
    response.end = (text = "") => {
      Object.assign(response, { writeHead, end });
      const body = quirks.challengeSize ? String(text).padEnd(quirks.challengeSize) : text;
      const odd = request.refused && quirks.refusal;
      const location = odd === 302 && { Location: `/open/login?back=${encodeURIComponent(request.url)}` };
      const head = { ...(odd ? location : headers), "Content-Length": Buffer.byteLength(body) };
      if (odd) for (const name of ["WWW-Authenticate", "Auth-ID"]) response.removeHeader(name);
      after(request.refused && quirks.refusalDelay, () => {
        response.writeHead(odd || status, head);
        if (quirks.challengeDelay) response.flushHeaders();
        after(quirks.challengeDelay, () => response.end(body));
      });
      return response;
    };
    return response;
  };
  return false;
}

function after(milliseconds, action) {
  if (milliseconds) setTimeout(action, milliseconds);
  else action();
}
