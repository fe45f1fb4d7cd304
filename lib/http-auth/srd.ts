import { decodeBase64, encodeBase64 } from "../bytes.ts";
import type { SrdBlob } from "../srd/blobs.ts";
import { SrdClient } from "../srd/client.ts";
import { describeSrdToken } from "../srd/describe.ts";
import { SrdError } from "../srd/errors.ts";
import { finished, HttpAuthError, notOffered } from "./errors.ts";
import type { Challenges, Handshake, HandshakeOptions } from "./handshake.ts";

export const MAX_AUTH_ID_LENGTH = 1024;

/** SRD over HTTP (section 3.1.2): Initiate, Accept and Delegate, tied together by `Auth-ID`. */
export function srdHandshake(options: HandshakeOptions): Handshake {
  const { keyBits, channelBinding, revision2018 } = options.srd ?? {};
  if (channelBinding && !options.certificate) {
    throw new SrdError("srd-certificate-missing", "SRD channel binding needs the server's TLS certificate");
  }
  const certificate = channelBinding ? options.certificate : undefined;
  const client = new SrdClient({ keyBits, certificate, revision2018, random: options.random });
  const messages = ["Initiate", "Accept", "Delegate"];
  let authId: string | undefined;

  function answer(received: Uint8Array | null, final: boolean): Uint8Array {
    if (!received) return client.initiate();
    if (!final) return client.accept(received);
    client.verify(received);
    return client.delegate(blobOf(options));
  }

  return {
    prepare: () => client.prepare(),
    next(demand) {
      const message = messages.shift();
      if (!message) throw finished("SRD");
      if (!demand.challenges.some(({ scheme }) => scheme === "srd")) throw notOffered("SRD");
      authId = readAuthId(demand) ?? authId;
      const received = message === "Initiate" ? null : readToken(demand);
      const final = message === "Delegate";
      const token = answer(received, final);
      const { message: _, ...fields } = {
        ...(received && describeSrdToken(received)),
        ...describeSrdToken(token),
      };
      return {
        authorization: `SRD ${encodeBase64(token)}`,
        ...(authId && { authId }),
        message,
        final,
        fields,
      };
    },
  };
}

function blobOf({ username, password, srd }: HandshakeOptions): SrdBlob {
  if (srd?.newPassword === undefined) return { type: "Logon", username, password };
  return { type: "Change", username, oldPassword: password, newPassword: srd.newPassword, logon: true };
}

function readToken({ challenges }: Challenges): Uint8Array {
  const text = challenges.find(({ scheme, token }) => scheme === "srd" && token)?.token;
  if (!text)
    throw new HttpAuthError("http-auth-restarted", "The server began the SRD exchange again", {
      details: { scheme: "SRD" },
    });
  const token = decodeBase64(text);
  if (!token) throw malformed("The server's SRD message is not base64");
  return token;
}

/** The id is opaque, but it goes back in a header. */
function readAuthId(demand: Challenges): string | undefined {
  const authId = demand.authId?.trim();
  if (!authId) return undefined;
  if (authId.length <= MAX_AUTH_ID_LENGTH && /^[ -~]+$/.test(authId)) return authId;
  throw malformed(`The server's Auth-ID is not printable ASCII of at most ${MAX_AUTH_ID_LENGTH} characters`);
}

function malformed(message: string): HttpAuthError {
  return new HttpAuthError("http-auth-malformed", message, { details: { scheme: "SRD" } });
}
