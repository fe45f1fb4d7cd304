import { isPosternError } from "../../../errors.ts";
import { readImport } from "../../../vault/import/read.ts";
import { decodeText } from "../../../vault/import/text.ts";
import type { WorkerReply } from "./read-file.ts";

function read(bytes: Uint8Array): WorkerReply {
  try {
    return { logins: readImport(bytes) };
  } catch (error) {
    if (!isPosternError(error)) throw error;
    if (error.code === "import-backup") return { backup: decodeText(bytes).text };
    return { error: { code: error.code, message: error.message, details: error.details } };
  }
}

addEventListener("message", ({ data }: MessageEvent<ArrayBuffer>) => postMessage(read(new Uint8Array(data))));
