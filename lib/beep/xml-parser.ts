import { SaxesParser } from "saxes";
import { decodeUtf8 } from "../bytes.ts";
import { BeepError } from "./errors.ts";
import { MAX_XML_ATTRIBUTE_LENGTH, MAX_XML_DEPTH, MAX_XML_MARKUP_BYTES, MAX_XML_NODES } from "./limits.ts";

/** The name of an element or attribute. An absent prefix or namespace is "". */
export interface XmlName {
  prefix: string;
  local: string;
  uri: string;
}

/** An element, without its comments and processing instructions. */
export interface XmlElement extends XmlName {
  /** Namespace declarations are among them. */
  attributes: (XmlName & { value: string })[];
  children: (XmlElement | string)[];
}

const IS_MARKUP = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(!/[A-Za-z0-9+/]/.test(String.fromCharCode(byte))),
);

function malformed(message: string): BeepError {
  return new BeepError("beep-malformed-xml", message);
}

function checkMarkup(bytes: Uint8Array): void {
  if (bytes.length <= MAX_XML_MARKUP_BYTES) return;
  let count = 0;
  for (let at = 0; at < bytes.length && count <= MAX_XML_MARKUP_BYTES; at++) {
    count += IS_MARKUP[bytes[at] as number] as number;
  }
  if (count > MAX_XML_MARKUP_BYTES) {
    throw malformed(`A message may have ${MAX_XML_MARKUP_BYTES} bytes that are not base64.`);
  }
}

/** Reads one XML 1.0 document in UTF-8. Throws "beep-malformed-xml", which never quotes the input. */
export function parseXml(bytes: Uint8Array): XmlElement {
  checkMarkup(bytes);
  const source = decodeUtf8(bytes);
  if (source === null) throw malformed("The message is not UTF-8.");
  const parser = new SaxesParser({ xmlns: true, defaultXMLVersion: "1.0", forceXMLVersion: true });
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  let nodes = 0;
  const count = () => {
    if (++nodes > MAX_XML_NODES)
      throw malformed(`A message may have ${MAX_XML_NODES} elements and attributes.`);
  };
  const addText = (text: string) => open.at(-1)?.children.push(text);

  parser.on("doctype", () => {
    throw malformed("A message may not have a DOCTYPE.");
  });
  parser.on("attribute", ({ value }) => {
    count();
    if (value.length <= MAX_XML_ATTRIBUTE_LENGTH) return;
    throw malformed(`An attribute may have ${MAX_XML_ATTRIBUTE_LENGTH} characters.`);
  });
  parser.on("opentag", ({ prefix, local, uri, attributes }) => {
    count();
    if (open.length === MAX_XML_DEPTH) throw malformed(`Elements may be nested ${MAX_XML_DEPTH} deep.`);
    const element: XmlElement = { prefix, local, uri, attributes: Object.values(attributes), children: [] };
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", addText);
  parser.on("cdata", addText);
  try {
    parser.write(source).close();
  } catch (error) {
    if (error instanceof BeepError) throw error;
    throw malformed(`The XML is not well-formed at line ${parser.line}, column ${parser.column}.`);
  }
  return root as XmlElement;
}
