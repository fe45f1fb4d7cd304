import { invalidXml, isElement, nameOf, Sequence, textOf, trimSpace } from "../beep/xml-content.ts";
import type { XmlElement } from "../beep/xml-parser.ts";
import { element, escapeText } from "../beep/xml-writer.ts";
import { POSTERN_NAMESPACE, SACRED_NAMESPACE } from "./names.ts";

const DATE_TIME =
  /^-?(?!0000)(\d{4}|[1-9]\d{4,8})-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])T(?:(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,32})?|24:00:00)(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?$/;
const WHOLE_MILLISECONDS = /:\d\d(?:\.\d{1,3}0*)?(?:Z|[+-]\d\d:\d\d)$/;

/** Our ProcessInfo elements. */
export const EXTENSIONS = ["IfModified", "Invite"] as const;

/** A message's root element. Its children have no namespace, so there is no default one. */
export function encodeRoot(name: string, content = ""): string {
  return element(`sacred:${name}`, content, { "xmlns:sacred": SACRED_NAMESPACE });
}

/** A name or selector. The RFC's own examples break lines around them. */
export function trimmedTextOf(node: XmlElement): string {
  return trimSpace(textOf(node));
}

/** Whether `text` is a dateTime of XML Schema. */
export function isDateTime(text: string): boolean {
  const [, year, month, day] = DATE_TIME.exec(text) ?? [];
  const sameCalendar = 2000 + (Number(year) % 400);
  return new Date(Date.UTC(sameCalendar, Number(month) - 1, Number(day))).getUTCDate() === Number(day);
}

export function dateTimeOf(node: XmlElement): string {
  const text = trimmedTextOf(node);
  if (!isDateTime(text)) throw invalidXml(`${nameOf(node)} is not a date and time.`);
  return text;
}

/** The LastModified of a backend's stamp. */
export function encodeStamp(stamp: number): string {
  return new Date(stamp).toISOString();
}

/** The stamp that a dateTime stands for, or null if it cannot be one. */
export function parseStamp(dateTime: string): number | null {
  const stamp = WHOLE_MILLISECONDS.test(dateTime) ? Date.parse(dateTime) : 0;
  return stamp > 0 ? stamp : null;
}

/** The children of an element that holds `own` elements, if named, and any from other namespaces. */
export function extensibleContentOf(node: XmlElement, own = ""): XmlElement[] {
  const children = new Sequence(node).rest();
  const stray = children.find(
    (child) => !isElement(child, own) && ["", SACRED_NAMESPACE].includes(child.uri),
  );
  if (stray) throw invalidXml(`${nameOf(stray)} in ${nameOf(node)} needs a namespace of its own.`);
  return children;
}

/** The elements of the ProcessInfo that comes next, if one does. */
export function readProcessInfo(children: Sequence): XmlElement[] {
  const processInfo = children.optional("ProcessInfo", SACRED_NAMESPACE);
  return processInfo ? extensibleContentOf(processInfo) : [];
}

/** A ProcessInfo with those of our extensions that have a value, or nothing. */
export function encodeProcessInfo(
  values: { [Name in (typeof EXTENSIONS)[number]]?: string | undefined },
): string {
  const content = Object.entries(values).map(([name, value]) =>
    value === undefined
      ? ""
      : element(`postern:${name}`, escapeText(value), { "xmlns:postern": POSTERN_NAMESPACE }),
  );
  return content.some(Boolean) ? element("sacred:ProcessInfo", content.join("")) : "";
}

/** One of our extensions among the elements of a ProcessInfo. */
export function findExtension(
  processInfo: XmlElement[],
  name: (typeof EXTENSIONS)[number],
): XmlElement | undefined {
  return processInfo.find((node) => isElement(node, name, POSTERN_NAMESPACE));
}
