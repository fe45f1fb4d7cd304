import { createHash, randomBytes } from "node:crypto";
import { ntowfv1, ntowfv2 } from "../../../lib/ntlm/hashes.ts";
import { parseAuthenticate } from "../../../lib/ntlm/messages.ts";
import { proveV2 } from "../../../lib/ntlm/ntlm-v2.ts";
import { isAuthenticateToken, NtlmServer } from "../../../lib/ntlm/server.ts";

// A scheme gives, for each server, a judge of requests. It answers `{ user }` on a logged-in connection,
// `{ logon, user }` for a right password, and otherwise `{ challenges }`, with `logon` if a password was tried.

export const PASSWORD = "Right-Pass-1";

/** An NTLMv2 server that sends the CHALLENGE which `write` makes from its nonce. */
function oddNtlmServer(write) {
  const nonce = randomBytes(8);
  return {
    challenge: () => write(nonce),
    async authenticate(token) {
      const message = parseAuthenticate(token);
      const response = Buffer.from(message.ntResponse);
      const { proof } = proveV2(ntowfv2(ntowfv1(PASSWORD), message), nonce, response.subarray(16));
      if (!response.subarray(0, 16).equals(proof)) throw new Error("Wrong proof");
      return message;
    },
  };
}

/** A CHALLENGE with a header of `length` bytes, no target name, and the bytes of `targetInfo`, if any. */
export const oddChallenge = (flags, length, targetInfo) => (nonce) => {
  const message = Buffer.from([...Buffer.alloc(length), ...(targetInfo ?? [])]);
  if (targetInfo) message.set([targetInfo.length, 0, targetInfo.length, 0, length], 40);
  message.write("NTLMSSP\0\x02");
  message.writeUInt32LE(flags, 20);
  nonce.copy(message, 24);
  return message;
};

/**
 * NTLM as IIS has it: the connection stays logged in, unless `persistent` is false. With `takesRepeat` it
 * overlooks an AUTHENTICATE there, which Chromium sends a proxy again with each leg of a site's login.
 */
export function ntlm(options = {}) {
  const { name = "NTLM", offer = [name], beside = [], persistent = true, takesRepeat, challenge } = options;
  return () => {
    const [pending, users] = [new WeakMap(), new WeakMap()];
    return async ({ socket }, scheme, value) => {
      if (scheme !== name.toLowerCase()) return { user: users.get(socket), challenges: offer };
      const token = Buffer.from(value, "base64");
      if (takesRepeat && users.has(socket) && isAuthenticateToken(token)) return { user: users.get(socket) };
      const waiting = pending.get(socket);
      pending.delete(socket);
      users.delete(socket);
      if (!isAuthenticateToken(token)) {
        const server = challenge ? oddNtlmServer(challenge) : new NtlmServer();
        pending.set(socket, server);
        const reply = Buffer.from(server.challenge(token)).toString("base64");
        return { challenges: [`${name} ${reply}`, ...beside], midway: true };
      }
      // A domain controller also counts an AUTHENTICATE on the wrong connection.
      const logon = await waiting?.authenticate(token, () => ({ password: PASSWORD })).catch(() => {});
      if (logon && persistent) users.set(socket, logon.user);
      return { logon: true, user: logon?.user, challenges: offer };
    };
  };
}

export function basic(...challenges) {
  if (challenges.length === 0) challenges.push('Basic realm="device"');
  return () => (_, scheme, value) => {
    if (scheme !== "basic") return { challenges };
    const [user, password] = Buffer.from(value, "base64").toString().split(":");
    return { logon: true, user: password === PASSWORD ? user : undefined, challenges };
  };
}

/**
 * Digest, with NONCE in `text` standing for the nonce. `nonces` is "many", "latest" (each challenge ends the
 * nonce before), "counted" (one nonce, each count once) or "once" (a used nonce is stale).
 */
export function digest(text = 'realm="device", nonce="NONCE", qop="auth"', options = {}) {
  const { realm = "device", nonces = "many", accepts = () => true } = options;
  const algorithm = /SHA-256/i.test(text) ? "sha256" : "md5";
  const hash = (...parts) => createHash(algorithm).update(parts.join(":"), "latin1").digest("hex");
  return () => {
    const [issued, used] = [[], new Set()];
    const demand = (more = "") => {
      if (nonces !== "counted" || issued.length === 0) issued.push(randomBytes(12).toString("hex"));
      return { challenges: [`Digest ${text.replace("NONCE", issued.at(-1))}${more}`] };
    };
    return ({ method, url }, scheme, value) => {
      if (scheme !== "digest") return demand();
      const pairs = [...value.matchAll(/(\w+)=(?:"((?:\\.|[^"])*)"|([^\s,]+))/g)];
      const { username, nonce, nc, cnonce, qop, uri, response } = Object.fromEntries(
        pairs.map(([, name, quoted, bare]) => [name, bare ?? quoted.replace(/\\(.)/g, "$1")]),
      );
      const secret = hash(username, realm, PASSWORD);
      const key = /-sess/i.test(text) ? hash(secret, nonce, cnonce) : secret;
      const expected = hash(key, nonce, ...(qop ? [nc, cnonce, qop] : []), hash(method, uri));
      const known = nonces === "latest" ? nonce === issued.at(-1) : issued.includes(nonce);
      const use = nonces === "counted" ? nc : nonce;
      const repeated = used.has(use);
      used.add(use);
      const right = response === expected && uri === url && known && accepts(value);
      if (right && repeated && nonces === "once") return demand(", stale=true");
      if (right && !(repeated && nonces === "counted")) return { logon: true, user: username };
      return { logon: true, ...demand() };
    };
  };
}

/** One scheme for the paths under `folder`, and another for the rest. */
export function byFolder(folder, inside, outside) {
  return () => {
    const judges = [inside(), outside()];
    return (request, ...rest) => judges[request.url.startsWith(folder) ? 0 : 1](request, ...rest);
  };
}
