import { bytesToLatin1 } from "../bytes.ts";
import { BeepError } from "./errors.ts";

const DIRECTIVE =
  /([\w!#$%&'*+.^`|~-]+)[ \t\r\n]*=[ \t\r\n]*(?:"((?:[^"\\]|\\.)*)"|([^ \t\r\n",]+))[ \t\r\n]*(?:,|$)|[ \t\r\n,]+/sy;

/** A DIGEST-MD5 token is malformed, or proves nothing. */
export function saslError(message: string): BeepError {
  return new BeepError("beep-sasl", message);
}

/** A quoted-string (RFC 2831 section 7.2). */
export function quote(value: string): string {
  return `"${value.replace(/["\\]/g, "\\$&")}"`;
}

/** The `name=value` list of a DIGEST-MD5 token (RFC 2831 section 7.1). Values have one character a byte. */
export class Directives {
  readonly #list: { name: string; value: string }[] = [];

  constructor(token: Uint8Array, maxBytes: number) {
    if (token.length > maxBytes) throw saslError(`This DIGEST-MD5 token may have ${maxBytes} bytes.`);
    const text = bytesToLatin1(token);
    for (DIRECTIVE.lastIndex = 0; DIRECTIVE.lastIndex < text.length; ) {
      const match = DIRECTIVE.exec(text);
      if (!match) throw saslError("The DIGEST-MD5 token is malformed.");
      const [, name, quoted = "", bare] = match;
      if (name) this.#list.push({ name: name.toLowerCase(), value: bare ?? quoted.replace(/\\(.)/gs, "$1") });
    }
  }

  all(name: string): string[] {
    return this.#list.filter((directive) => directive.name === name).map(({ value }) => value);
  }

  optional(name: string): string | undefined {
    const [value, second] = this.all(name);
    if (second !== undefined) throw saslError(`The DIGEST-MD5 token has more than one ${name}.`);
    return value;
  }

  required(name: string): string {
    const value = this.optional(name);
    if (!value) throw saslError(`The DIGEST-MD5 token has no ${name}.`);
    return value;
  }
}
