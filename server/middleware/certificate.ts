import { X509Certificate } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { TLSSocket } from "node:tls";
import { badOption } from "./errors.ts";

/** Gives the leaf certificate in DER that a request's client saw: the configured one, else the connection's. */
export function certificateSource(
  configured: string | Uint8Array | undefined,
): (request: IncomingMessage) => Uint8Array | undefined {
  if (configured === undefined) {
    return ({ socket }) => (socket instanceof TLSSocket ? socket.getX509Certificate()?.raw : undefined);
  }
  try {
    const { raw } = new X509Certificate(configured);
    return () => raw;
  } catch {
    throw badOption("certificate", "must be an X.509 certificate in PEM or DER");
  }
}
