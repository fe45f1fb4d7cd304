import { encodeBase64, utf8ToBytes } from "../bytes.ts";
import { finished, HttpAuthError, notOffered } from "./errors.ts";
import type { Handshake, HandshakeOptions } from "./handshake.ts";

/** Basic (RFC 7617), always in UTF-8 and never normalised. */
export function basicHandshake({ username, password }: HandshakeOptions): Handshake {
  let sent = false;
  return {
    next({ challenges }) {
      if (sent) throw finished("Basic");
      const challenge = challenges.find(({ scheme }) => scheme === "basic");
      if (!challenge) throw notOffered("Basic");
      if (username.includes(":")) {
        throw new HttpAuthError(
          "http-auth-username-colon",
          "Basic cannot send a user name that holds a colon",
        );
      }
      sent = true;
      return {
        authorization: `Basic ${encodeBase64(utf8ToBytes(`${username}:${password}`))}`,
        message: "Basic",
        final: true,
        fields: { realm: challenge.params.get("realm") ?? "" },
      };
    },
  };
}
