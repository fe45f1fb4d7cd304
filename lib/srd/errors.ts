import { PosternError } from "../errors.ts";

export const SRD_ERROR_CODES = [
  "srd-malformed",
  "srd-out-of-order",
  "srd-key-size",
  "srd-unknown-group",
  "srd-degenerate-key",
  "srd-no-common-cipher",
  "srd-wrong-mac",
  "srd-channel-binding",
  "srd-certificate-missing",
  "srd-skip-mismatch",
  "srd-blob-too-large",
  "srd-blob-invalid",
  "srd-state-invalid",
] as const;

/** Why an SRD exchange ended. The client or server that threw it takes no further message. */
export class SrdError extends PosternError<(typeof SRD_ERROR_CODES)[number]> {
  override readonly name = "SrdError";
}
