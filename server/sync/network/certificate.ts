import { readFileSync } from "node:fs";
import { createSecureContext, type SecureContext, type SecureContextOptions } from "node:tls";
import { reasonOf, ServerError } from "../errors.ts";

/** The server's certificate and key, in the two forms that Node asks for. */
export interface Certificate {
  options: SecureContextOptions;
  context: SecureContext;
}

/** Reads a PEM certificate chain and its key. Returns null if neither file is given. */
export function loadCertificate({
  tlsCert,
  tlsKey,
}: {
  tlsCert?: string;
  tlsKey?: string;
}): Certificate | null {
  if (tlsCert === undefined && tlsKey === undefined) return null;
  if (tlsCert === undefined || tlsKey === undefined) {
    throw new ServerError("server-bad-option", "--tls-cert and --tls-key must be given together.");
  }
  const options: SecureContextOptions = {
    cert: read("--tls-cert", tlsCert),
    key: read("--tls-key", tlsKey),
    minVersion: "TLSv1.2",
  };
  try {
    return { options, context: createSecureContext(options) };
  } catch (cause) {
    const message = `${tlsCert} and ${tlsKey} are not a PEM certificate and its unencrypted key (${reasonOf(cause)}).`;
    throw new ServerError("server-bad-option", message, { cause });
  }
}

function read(flag: string, file: string): Buffer {
  try {
    const content = readFileSync(file);
    if (content.length === 0) throw new Error(`${file} is empty`);
    return content;
  } catch (cause) {
    throw new ServerError("server-bad-option", `Cannot read ${flag}: ${reasonOf(cause)}`, { cause });
  }
}
