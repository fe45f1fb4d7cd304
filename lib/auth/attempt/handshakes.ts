import { basicHandshake } from "../../http-auth/basic.ts";
import { digestHandshake } from "../../http-auth/digest.ts";
import type { Handshake, HandshakeOptions, Scheme } from "../../http-auth/handshake.ts";
import { loadPart } from "../../parts/loader.ts";

/** Starts one login. Throws if the options cannot be met, such as SRD channel binding with no certificate. */
export async function startHandshake(scheme: Scheme, options: HandshakeOptions): Promise<Handshake> {
  switch (scheme) {
    case "srd":
      return (await loadPart("srd")).srdHandshake(options);
    case "ntlm":
    case "negotiate":
      return (await loadPart("ntlm")).ntlmHandshake(scheme, options);
    case "digest":
      return digestHandshake(options);
    case "basic":
      return basicHandshake(options);
  }
}
