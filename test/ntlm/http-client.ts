import { randomBytes, X509Certificate } from "node:crypto";
import * as http from "node:http";
import * as https from "node:https";
import { text } from "node:stream/consumers";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { startAnyHandshake } from "../support/handshakes.ts";

/** One kept-alive connection to the loopback port of `url`, or to `proxy`. */
export function connect(url, { ca, proxy } = {}) {
  const { protocol, port, host, hostname, pathname } = new URL(url);
  const { Agent, request } = protocol === "https:" ? https : http;
  const agent = new Agent({ keepAlive: true, maxSockets: 1, ca, servername: hostname });
  const target = proxy ? { port: proxy.port, path: url } : { port, path: pathname };
  const [demandHeader, answerHeader] = proxy
    ? ["proxy-authenticate", "proxy-authorization"]
    : ["www-authenticate", "authorization"];
  return {
    send: (authorization) =>
      new Promise((resolve, reject) => {
        const headers = { host, ...(authorization && { [answerHeader]: authorization }) };
        request({ host: "127.0.0.1", ...target, agent, headers }, async (response) => {
          const challenges = parseChallenges(response.headersDistinct[demandHeader] ?? []);
          resolve({ status: response.statusCode, challenges, body: await text(response) });
        })
          .on("error", reject)
          .end();
      }),
    [Symbol.dispose]: () => agent.destroy(),
  };
}

/** The extension's handshake for `url`. `certificate` is in PEM. */
export function handshakeFor(url, account, { scheme = "ntlm", certificate, ...rest } = {}) {
  return startAnyHandshake(scheme, {
    ...account,
    ...rest,
    method: "GET",
    url: new URL(url),
    certificate: certificate && new X509Certificate(certificate).raw,
    random: randomBytes,
    now: Date.now,
  });
}

/** Logs in to `url` as the extension does, and returns the last reply. */
export async function logIn(url, account, options = {}) {
  const handshake = handshakeFor(url, account, options);
  using connection = connect(url, options);
  const challenged = await connection.send(handshake.next(await connection.send()).authorization);
  return await connection.send(handshake.next(challenged).authorization);
}
