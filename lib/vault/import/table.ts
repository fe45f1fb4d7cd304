import { CsvError, parse } from "csv-parse/browser/esm/sync";
import { type LoginColumn, missingColumns } from "./columns.ts";
import { ImportError } from "./errors.ts";
import {
  checkRowCount,
  MAX_HEADER_LENGTH,
  MAX_IMPORT_COLUMNS,
  MAX_IMPORT_ROWS,
  MAX_TITLE_LINES,
} from "./limits.ts";

export interface Table {
  headers: string[];
  /** Every row below the header, empty ones included. */
  rows: string[][];
  /** The number that a spreadsheet gives `rows[0]`. */
  firstRow: number;
}

interface Header {
  delimiter: string;
  /** Where its line starts in the text. */
  offset: number;
  row: number;
  /** A space follows every delimiter, and so is no part of a cell. */
  spaced: boolean;
}

const DELIMITERS = [",", ";", "\t", "|"];
const SEP_LINE = /^"?sep=([^\r\n"])"?[,;\t]*(?:\r\n|\n|\r)/i;

/** Whether no value starts right after a delimiter, unless it is quoted. */
function alwaysSpaced(text: string, delimiter: string): boolean {
  let quoted = false;
  for (let index = 0; index < text.length; index++) {
    if (text[index] === '"') quoted = !quoted;
    else if (!quoted && text[index] === delimiter && !` "\r\n${delimiter}`.includes(text[index + 1] ?? ""))
      return false;
  }
  return !quoted;
}

/** The first line that names all three login columns, and the delimiter under which it does. */
function findHeader(text: string): Header {
  const [sepLine = "", declared] = SEP_LINE.exec(text) ?? [];
  const delimiters = declared ? [declared, ...DELIMITERS] : DELIMITERS;
  const lines = /([^\r\n]*)(?:\r\n|\n|\r|$)/y;
  lines.lastIndex = sepLine.length;
  let lacking: LoginColumn | undefined;
  for (let row = 1; row <= MAX_TITLE_LINES + 1 && lines.lastIndex < text.length; row++) {
    const offset = lines.lastIndex;
    const line = lines.exec(text)?.[1] ?? "";
    if (line.length > MAX_HEADER_LENGTH) continue;
    for (const delimiter of delimiters.filter((each) => line.includes(each))) {
      const cells = line.split(delimiter);
      const missing = missingColumns(cells);
      if (missing.length === 0) {
        const spaced = cells.slice(1).every((cell) => cell.startsWith(" "));
        return { delimiter, offset, row, spaced: spaced && alwaysSpaced(text.slice(offset), delimiter) };
      }
      if (missing.length === 1) lacking ??= missing[0];
    }
  }
  if (lacking) throw missingColumn(lacking);
  throw new ImportError("import-unknown-format", "No header names a URL, a username and a password column");
}

function missingColumn(column: LoginColumn): ImportError {
  const details = { column };
  return new ImportError("import-missing-column", `The header has no ${column} column`, { details });
}

function brokenQuotes(row: number): ImportError {
  const details = { row };
  return new ImportError("import-broken-quotes", `The quotes in row ${row} do not pair up`, { details });
}

/** The parser's errors quote the file, so they are never kept as a cause. */
function parseRows(text: string, header: Header, bareQuotes = false): string[][] {
  let rows: string[][];
  try {
    rows = parse(text, {
      delimiter: header.spaced ? [`${header.delimiter} `, header.delimiter] : header.delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: bareQuotes,
      ignore_last_delimiters: MAX_IMPORT_COLUMNS + 1,
      to: MAX_IMPORT_ROWS + 2,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "INVALID_OPENING_QUOTE" && !bareQuotes) return parseRows(text, header, true);
    throw brokenQuotes(header.row + Number(error.records));
  }
  // A quote inside an unquoted cell is plain text. One that starts a cell may have swallowed its neighbours.
  const doubtful = bareQuotes ? rows.findIndex((cells) => cells.some((cell) => cell.startsWith('"'))) : -1;
  if (doubtful >= 0) throw brokenQuotes(header.row + doubtful);
  return rows;
}

/** Reads delimited text from its header on. Cells are kept exactly. */
export function readTable(text: string): Table {
  const header = findHeader(text);
  const [headers = [], ...rows] = parseRows(text.slice(header.offset), header);
  checkRowCount(rows.length);
  if ([headers, ...rows].some((cells) => cells.length > MAX_IMPORT_COLUMNS)) {
    const details = { limit: MAX_IMPORT_COLUMNS };
    throw new ImportError("import-too-complex", `A row has over ${details.limit} columns`, { details });
  }
  const [lacking] = missingColumns(headers);
  if (lacking) throw missingColumn(lacking);
  return { headers, rows, firstRow: header.row + 1 };
}

/** Splits a cell that is itself a comma-separated row. A malformed one stays whole. */
export function splitCell(cell: string): string[] {
  if (!cell.includes('"')) return cell.split(",", MAX_IMPORT_ROWS + 1);
  try {
    return parse(cell, { to: 1, ignore_last_delimiters: MAX_IMPORT_ROWS + 1 }).flat();
  } catch {
    return [cell];
  }
}
