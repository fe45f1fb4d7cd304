import type { AuthResponse, BackgroundLogin, Grant, LoginRequest } from "../../auth/index.ts";
import { cookieHeader, storeCookies } from "../cookies.ts";
import { authResponse, type Header, without } from "../headers.ts";
import type { FirefoxBrowser } from "./browser.ts";

/** Postern's own requests. They take the same way as a page's, and are known by a one-off fragment. */
export class OwnRequests {
  readonly #fetch: FirefoxBrowser["fetch"];
  readonly #open = new Map<string, { login: BackgroundLogin; response?: AuthResponse }>();

  constructor(fetch: FirefoxBrowser["fetch"]) {
    this.#fetch = fetch;
  }

  has(url: string): boolean {
    return this.#open.has(url);
  }

  async send(login: BackgroundLogin): Promise<AuthResponse> {
    const url = `${login.url}#${crypto.randomUUID()}`;
    this.#open.set(url, { login });
    try {
      const status = await this.#fetch(url, login.timeout);
      return this.#open.get(url)?.response ?? { status, demand: { challenges: [] } };
    } finally {
      this.#open.delete(url);
    }
  }

  /** Undefined for a page's request, and for a proxy's challenge. */
  authorize({ url, challenger, demand, certificate }: LoginRequest): Promise<Grant | "stop"> | undefined {
    if (challenger.proxy) return undefined;
    const asked = this.#open.get(url)?.login.authorize({ status: 401, demand, certificate });
    return asked?.then((grant) => grant ?? "stop");
  }

  /** The request's headers, with the login's own cookies in place of the browser's. */
  sending(url: string, headers: Header[]): Header[] {
    const { cookies = "site", close } = this.#open.get(url)?.login ?? {};
    let result = headers;
    if (cookies !== "site") {
      const value = cookieHeader(cookies);
      result = [...without(result, "cookie"), ...(value ? [{ name: "Cookie", value }] : [])];
    }
    return close ? [...without(result, "connection"), { name: "Connection", value: "close" }] : result;
  }

  /** Notes the response, and gives its headers less the cookies that the login keeps to itself. */
  received(url: string, status: number, headers: Header[]): Header[] {
    const open = this.#open.get(url);
    if (!open) return headers;
    open.response = authResponse(url, status, headers);
    if (open.login.cookies === "site") return headers;
    storeCookies(open.login.cookies, headers);
    return without(headers, "set-cookie");
  }
}
