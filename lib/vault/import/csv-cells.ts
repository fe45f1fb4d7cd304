import * as v from "valibot";
import { ACCOUNT_DEFAULTS, type AccountFields } from "../account.ts";
import { ACCOUNT_FIELDS } from "../account-schema.ts";

/** A spreadsheet may split on another delimiter than ours, so a cell can start after any of them. */
const FORMULA_START = /(?<=^|[,;\t\r\n])(?=['\t\r\n]|[ "]{0,64}[=+\-@＝＋－＠]|[ "]{65})/g;
const GUARD = /(?<=^|[,;\t\r\n])'/g;
/** What a spreadsheet would turn into a number, a date or a truth value, and save changed. */
const NOT_TEXT = /^(?:[\s$€£(.]*\d[\d\s.,:/%)e+-]*|true|false)$/i;

const OPTIONS = v.partial(v.omit(v.strictObject(ACCOUNT_FIELDS), ["sites", "username", "password"]));
const OPTION_NAMES = Object.keys(OPTIONS.entries) as (keyof typeof OPTIONS.entries)[];

/** Puts an apostrophe wherever a spreadsheet would see a formula or a number. */
export function guardCell(value: string): string {
  const guarded = value.replace(FORMULA_START, "'");
  return NOT_TEXT.test(value) && !guarded.startsWith("'") ? `'${guarded}` : guarded;
}

/** The inverse of `guardCell`. */
export function unguardCell(cell: string): string {
  return cell.replace(GUARD, "");
}

/** The options that differ from the defaults, as JSON. Empty if none does. */
export function encodeOptions(account: AccountFields): string {
  const changed = OPTION_NAMES.filter((name) => String(account[name]) !== String(ACCOUNT_DEFAULTS[name]));
  return changed.length > 0 ? JSON.stringify(account, changed) : "";
}

/** The inverse of `encodeOptions`. Returns null for anything else. */
export function parseOptions(cell: string): Partial<AccountFields> | null {
  try {
    return cell.trim() ? v.parse(OPTIONS, JSON.parse(cell)) : {};
  } catch {
    return null;
  }
}
