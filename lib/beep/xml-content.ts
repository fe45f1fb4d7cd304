import { decodeBase64, isBase64 } from "../bytes.ts";
import { BeepError } from "./errors.ts";
import type { XmlElement } from "./xml-parser.ts";

const SPACE = " \t\r\n";
const LAST_QUANTUM = /^(?:[^=]{4}|[^=]{2}[AEIMQUYcgkosw048]=|[^=][AQgw]==)?$/;

/** Well-formed XML that its schema does not allow. */
export function invalidXml(message: string): BeepError {
  return new BeepError("beep-invalid-xml", message);
}

/** The element's name, short enough for a message. */
export function nameOf({ local }: XmlElement): string {
  return local.slice(0, 64);
}

export function isElement(node: XmlElement, local: string, uri = ""): boolean {
  return node.local === local && node.uri === uri;
}

/** Removes XML's white space, and no other, from both ends. */
export function trimSpace(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.includes(text.charAt(start))) start++;
  while (end > start && SPACE.includes(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

/** The value of an attribute that has no namespace. */
export function attributeOf(node: XmlElement, name: string): string | undefined {
  return node.attributes.find(({ local, uri }) => local === name && uri === "")?.value;
}

/** The child elements, whatever text lies between them. */
export function elementsIn(node: XmlElement): XmlElement[] {
  return node.children.filter((child) => typeof child !== "string");
}

/** The content of an element that may hold only text. */
export function textOf(node: XmlElement): string {
  if (elementsIn(node).length > 0) throw invalidXml(`${nameOf(node)} may hold only text.`);
  return node.children.join("");
}

/** The content of a base64Binary element, checked and without white space. */
export function base64Of(node: XmlElement): string {
  const text = textOf(node).replace(/[ \t\r\n]+/g, "");
  if (text.length % 4 === 0 && isBase64(text) && LAST_QUANTUM.test(text.slice(-4))) {
    return text;
  }
  throw invalidXml(`${nameOf(node)} is not base64.`);
}

/** The bytes of a base64Binary element. */
export function bytesOf(node: XmlElement): Uint8Array {
  return decodeBase64(base64Of(node)) as Uint8Array;
}

/** Reads an element's children in the order of its schema. */
export class Sequence {
  readonly #parent: string;
  readonly #children: XmlElement[];
  #next = 0;

  constructor(parent: XmlElement) {
    this.#parent = nameOf(parent);
    this.#children = elementsIn(parent);
    if (parent.children.some((child) => typeof child === "string" && trimSpace(child))) {
      throw invalidXml(`${this.#parent} may not hold text.`);
    }
  }

  optional(local: string, uri = ""): XmlElement | null {
    const child = this.#children[this.#next];
    if (!child || !isElement(child, local, uri)) return null;
    this.#next++;
    return child;
  }

  required(local: string, uri = ""): XmlElement {
    const child = this.optional(local, uri);
    if (!child) throw invalidXml(`${this.#parent} lacks ${local}, in ${uri || "no namespace"}.`);
    return child;
  }

  oneOrMore(local: string): XmlElement[] {
    const found = [this.required(local)];
    for (let child = this.optional(local); child; child = this.optional(local)) found.push(child);
    return found;
  }

  /** All that are left, of which there must be one. */
  rest(): XmlElement[] {
    const rest = this.#children.splice(this.#next);
    if (rest.length === 0) throw invalidXml(`${this.#parent} may not be empty.`);
    return rest;
  }

  end(): void {
    const child = this.#children[this.#next];
    if (child) throw invalidXml(`${this.#parent} may not hold ${nameOf(child)} there, or in that namespace.`);
  }
}
