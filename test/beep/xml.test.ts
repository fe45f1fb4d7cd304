import fc from "fast-check";
import { expect, test } from "vitest";
import { attributeOf, base64Of, elementsIn, textOf } from "../../lib/beep/xml-content.ts";
import { parseXml } from "../../lib/beep/xml-parser.ts";
import { element, encodeElement, escapeText, isXmlText } from "../../lib/beep/xml-writer.ts";

const parse = (xml) => parseXml(Buffer.from(xml));

test("text stays text, in content and in attributes", () => {
  const piece = fc.oneof(
    fc.constantFrom(
      "<",
      "&",
      "'",
      '"',
      "]]>",
      "\r",
      "\r\n",
      "\t",
      "&amp;",
      "\u0085",
      "\u2028",
      "\0",
      "\ud800",
    ),
    fc.string({ unit: "binary", maxLength: 3 }),
  );
  const property = fc.property(fc.string({ unit: piece }), (text) => {
    const node = parse(element("a", escapeText(text), { b: text }));
    expect(attributeOf(node, "b")).toBe(textOf(node));
    if (isXmlText(text)) expect(textOf(node)).toBe(text);
    else expect(textOf(node)).toContain("\ufffd");
  });
  fc.assert(property, { seed: 3767, numRuns: 300 });
});

test("an element that is cut out keeps its prefixes, and declares those that it needs", () => {
  const root = parse(
    `<r xmlns="urn:d" xmlns:x="urn:x" xmlns:y="urn:y" xmlns:z="urn:z"><x:a y:b="1" xml:lang="en" __proto__="p"><c/><d xmlns=""><![CDATA[<]]></d></x:a></r>`,
  );
  expect(encodeElement(elementsIn(root)[0])).toBe(
    "<x:a y:b='1' xml:lang='en' __proto__='p' xmlns:x='urn:x' xmlns:y='urn:y'><c xmlns='urn:d' /><d xmlns=''>&lt;</d></x:a>",
  );
});

test.each([
  "",
  "<a>",
  "<a/><b/>",
  "<x:a/>",
  "<a>&secret;</a>",
  "<a>&#0;</a>",
  "<a secret='1' secret='2'/>",
  "<?xml version='1.1'?><a>&#1;</a>",
  Buffer.from("<a>\xff</a>", "latin1"),
])("%s is malformed, and is not quoted", (xml) => {
  const message = expect.not.stringContaining("secret");
  expect(() => parse(xml)).toThrow(expect.objectContaining({ code: "beep-malformed-xml", message }));
});

test("base64 may be wrapped, and must be whole", () => {
  expect(base64Of(parse("<a>\r\n  AQ\tID\r\n BA==\n</a>"))).toBe("AQIDBA==");
  for (const text of ["abc", "AQ=D", "A===", "AR==", "AQJ=", "AQ-_", "AQ==AQID", "<b/>"]) {
    expect(() => base64Of(parse(`<a>${text}</a>`)), text).toThrow(/not base64|only text/);
  }
});
