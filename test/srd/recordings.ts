import { readFileSync } from "node:fs";
import { hexToBytes } from "../../lib/bytes.ts";

const file = JSON.parse(readFileSync(new URL("../fixtures/srd/transcripts.json", import.meta.url), "utf8"));

/** Exchanges recorded from Devolutions' sardine, with every random input. */
export const recordings = file.transcripts;
export const recordedGroups = file.groups;

/** Hands out recorded values in turn. The private keys are full-length, whatever length is asked for. */
export function replay(...values: string[]) {
  return () => hexToBytes(values.shift());
}

export function clientOptions(recording) {
  const { clientPrivateKey, clientNonce, blob } = recording;
  return {
    keyBits: recording.keySize * 8,
    ciphers: recording.clientCiphers,
    certificate: recording.clientCertData ? hexToBytes(recording.clientCertData) : undefined,
    skip: recording.skip,
    revision2018: recording.cbtWhenOff !== "zeros",
    random: replay(clientPrivateKey, clientNonce, blob?.typePadding, blob?.dataPadding),
  };
}

export function serverOptions(recording) {
  return {
    ciphers: recording.serverCiphers,
    certificate: recording.serverCertData ? hexToBytes(recording.serverCertData) : undefined,
    skip: recording.skip,
    random: replay(recording.serverPrivateKey, recording.serverNonce),
  };
}

export function blobOf({ blob: { type, credentials, data } }) {
  if (!credentials) return { type: "Vendor", name: type, data: hexToBytes(data) };
  const { changeFlags, ...strings } = credentials;
  return { type, ...strings, ...(type === "Change" && { logon: changeFlags === 1 }) };
}
