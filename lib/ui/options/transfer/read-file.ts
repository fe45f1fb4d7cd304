import { type ErrorDetails, PosternError } from "../../../errors.ts";
import { checkImportSize } from "../../../vault/import/limits.ts";
import type { ImportFile } from "../../../vault/import/preview.ts";
import { InputError, t } from "../../i18n.ts";

type Content = { logins: ImportFile } | { backup: string };
export type WorkerReply = Content | { error: { code: string; message: string; details: ErrorDetails } };
export type ChosenFile = Content & { name: string };

/** Tells an export from a backup and parses it, in a worker so that a large file does not freeze the page. */
export async function readChosenFile(file: File): Promise<ChosenFile> {
  checkImportSize(file.size);
  const unreadable = new InputError(t("import_unreadable"));
  const bytes = await file.arrayBuffer().catch(() => Promise.reject(unreadable));
  const worker = new Worker(new URL("./read-worker.ts", import.meta.url), { type: "module" });
  const reply = await new Promise<WorkerReply>((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = () => reject(unreadable);
    worker.postMessage(bytes, [bytes]);
  }).finally(() => worker.terminate());
  if (!("error" in reply)) return { ...reply, name: file.name };
  const { code, message, details } = reply.error;
  throw new PosternError(code, message, { details });
}
