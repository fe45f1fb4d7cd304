import type { XmlElement, XmlName } from "./xml-parser.ts";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that XML 1.0 forbids
const FORBIDDEN = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff\p{Cs}]/gu;
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "'": "&apos;" };

const reference = (character: string) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;

/** Whether XML can carry `text` exactly. */
export function isXmlText(text: string): boolean {
  return text.search(FORBIDDEN) < 0;
}

/** Character data. What XML cannot carry becomes U+FFFD. */
export function escapeText(text: string): string {
  return text.replace(FORBIDDEN, "\ufffd").replace(/[&<>\r]/g, reference);
}

/** An element around `content`, which is XML already. Attributes that are undefined are left out. */
export function element(
  name: string,
  content = "",
  attributes: Record<string, string | number | undefined> = {},
): string {
  let start = name;
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== undefined) start += ` ${key}='${escapeText(`${value}`).replace(/['\t\n]/g, reference)}'`;
  }
  return content ? `<${start}>${content}</${name}>` : `<${start} />`;
}

/** An element that holds `text`, or nothing at all for null and undefined. */
export function textElement(name: string, text: string | null | undefined): string {
  return text === null || text === undefined ? "" : element(name, escapeText(text));
}

function qualified({ prefix, local }: XmlName): string {
  return prefix ? `${prefix}:${local}` : local;
}

/** Writes a parsed element with its prefixes, declaring those that it took from its ancestors. */
export function encodeElement(node: XmlElement, scope: Record<string, string> = {}): string {
  const attributes: Record<string, string> = Object.create(null);
  const inner: Record<string, string> = Object.create(scope);
  for (const attribute of node.attributes) {
    const name = qualified(attribute);
    attributes[name] = attribute.value;
    if (/^xmlns(:|$)/.test(name)) inner[name] = attribute.value.trim();
  }
  for (const { prefix, uri } of [node, ...node.attributes.filter(({ prefix }) => prefix)]) {
    const declaration = prefix ? `xmlns:${prefix}` : "xmlns";
    if (prefix === "xml" || prefix === "xmlns" || (inner[declaration] ?? "") === uri) continue;
    attributes[declaration] = uri;
    inner[declaration] = uri;
  }
  const content = node.children.map((child) =>
    typeof child === "string" ? escapeText(child) : encodeElement(child, inner),
  );
  return element(qualified(node), content.join(""), attributes);
}
