import { browser } from "wxt/browser";
import type english from "../../public/_locales/en/messages.json";
import { type ErrorDetails, isPosternError } from "../errors.ts";

export type MessageKey = keyof typeof english;
type Counted<Key = MessageKey> = Key extends `${infer Stem}_other` ? Stem : never;

/** Groups of messages that are looked up by a code from the background. */
export type Family = "error" | "outcome" | "advice" | "skip" | "step" | "replaced" | "notice" | "column";

const locale = () => browser.i18n.getUILanguage();

/** Fills `{name}` in one pass, so that braces and dollars in a value stay text. */
function message(key: string, values: ErrorDetails): string {
  return (browser.i18n.getMessage as (key: string) => string)(key).replace(/\{(\w+)\}/g, (_, name) => {
    const value = values[name] ?? "…";
    return typeof value === "number" ? value.toLocaleString(locale()) : value;
  });
}

export function t(key: MessageKey, values: ErrorDetails = {}): string {
  return message(key, values);
}

/** The singular or plural message, which may quote `{count}`. */
export function counted(stem: Counted, count: number): string {
  const form = new Intl.PluralRules(t("language")).select(count) === "one" ? "one" : "other";
  return message(`${stem}_${form}`, { count });
}

/** The message for a kebab-case code. Empty if there is none. */
export function textOf(family: Family, code: string, values: ErrorDetails = {}): string {
  return message(`${family}_${code.replaceAll("-", "_")}`, values);
}

/** What to tell the user about a coded failure. */
export function problemText({ code, details }: { code: string; details?: ErrorDetails }): string {
  const column = typeof details?.column === "string" && { column: textOf("column", details.column) };
  return textOf("error", code, { ...details, ...column }) || t("unexpected_error", { code });
}

/** An input that a page refuses by itself. Its message is already translated. */
export class InputError extends Error {}

export function errorText(error: unknown): string {
  if (error instanceof InputError) return error.message;
  if (isPosternError(error)) return problemText(error);
  return t("unexpected_error", { code: error instanceof Error ? error.name : "unknown" });
}

/** `at` is in milliseconds since 1970. */
export function formatTime(at: number, timeStyle: "short" | "medium" = "short"): string {
  return new Date(at).toLocaleString(locale(), { dateStyle: "medium", timeStyle });
}

export function formatUnit(amount: number, unit: "millisecond" | "minute" | "hour"): string {
  const unitDisplay = unit === "millisecond" ? "short" : "long";
  return amount.toLocaleString(t("language"), { style: "unit", unit, unitDisplay });
}
