import { readFileSync } from "node:fs";
import { readImport } from "../../../lib/vault/import/read.ts";

export const sample = (name) => readFileSync(new URL(`../../fixtures/import/${name}`, import.meta.url));
export const EXPECTED = JSON.parse(sample("expected.json").toString());
export const readText = (text) => readImport(Buffer.from(text));

/** The coded error that reading these bytes throws. */
export function refusal(content) {
  try {
    readImport(Buffer.from(content));
  } catch (error) {
    return { code: error.code, ...error.details };
  }
  throw new Error("The file was accepted");
}
