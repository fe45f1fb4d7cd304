import { ImportError } from "./errors.ts";

const MAX_IMPORT_MEGABYTES = 50;
export const MAX_IMPORT_BYTES = MAX_IMPORT_MEGABYTES * 1024 * 1024;
/** Rows below the header, empty ones included, or items of a JSON file. It also bounds their addresses. */
export const MAX_IMPORT_ROWS = 100_000;
export const MAX_IMPORT_COLUMNS = 256;
/** Lines above the header. */
export const MAX_TITLE_LINES = 50;
export const MAX_HEADER_LENGTH = 16_384;

/** Refuses an oversized file. Call it before reading the file into memory. */
export function checkImportSize(bytes: number): void {
  if (bytes <= MAX_IMPORT_BYTES) return;
  const details = { limit: MAX_IMPORT_MEGABYTES };
  throw new ImportError("import-too-large", `The file is over ${details.limit} MB`, { details });
}

export function checkRowCount(rows: number): void {
  if (rows <= MAX_IMPORT_ROWS) return;
  const details = { limit: MAX_IMPORT_ROWS };
  throw new ImportError("import-too-many-rows", `The file has over ${details.limit} rows`, { details });
}
