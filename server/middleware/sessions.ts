import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { TLSSocket } from "node:tls";
import { parseCookie, stringifySetCookie } from "cookie";
import { badOption, checkCounts } from "./errors.ts";
import { type Store, storeKey } from "./store.ts";
import { foldName } from "./throttle.ts";

export interface SessionOptions {
  /** Default: `postern_srd` or `postern_ntlm`. A session is valid only under the name that it was given. */
  cookieName?: string;
  /** From the logon. Default: 8 hours. */
  lifetimeSeconds?: number;
  /** Default: `/`. */
  path?: string;
  /** Default: `lax`. */
  sameSite?: "strict" | "lax" | "none";
  /** Default: on if the request came over TLS. Turn it on behind a proxy that ends TLS. */
  secure?: boolean;
}

const DEFAULT_LIFETIME_SECONDS = 8 * 60 * 60;

/** Sessions: a random cookie that the store maps to a user. */
export class Sessions {
  readonly #store: Store;
  readonly #options: SessionOptions;
  readonly #name: string;
  readonly #lifetimeMs: number;

  constructor(store: Store, defaultName: string, options: SessionOptions = {}) {
    const { cookieName = defaultName, lifetimeSeconds = DEFAULT_LIFETIME_SECONDS, path, sameSite } = options;
    checkCounts("session", { lifetimeSeconds });
    try {
      stringifySetCookie({ name: cookieName, value: "", path, sameSite });
    } catch {
      throw badOption("session", "has a cookieName, path or sameSite that a cookie cannot hold");
    }
    this.#store = store;
    this.#options = options;
    this.#name = cookieName;
    this.#lifetimeMs = lifetimeSeconds * 1000;
  }

  /** Starts a session and returns its `Set-Cookie` value. */
  async start(request: IncomingMessage, username: string): Promise<string> {
    const id = randomBytes(32).toString("base64url");
    const generation = (await this.#store.get(this.#generationKey(username))) ?? "";
    const record = Buffer.from(JSON.stringify([username, generation])).toString("base64");
    await this.#store.set(this.#sessionKey(id), record, this.#lifetimeMs);
    return this.#cookie(request, id);
  }

  /** The user whose live session the request's cookie names. */
  async find(request: IncomingMessage): Promise<string | undefined> {
    const id = this.#idOf(request);
    const record = id && (await this.#store.get(this.#sessionKey(id)));
    if (!record) return undefined;
    const [username, generation]: [string, string] = JSON.parse(Buffer.from(record, "base64").toString());
    const current = await this.#store.get(this.#generationKey(username));
    return !current || current === generation ? username : undefined;
  }

  /** Ends the request's session and returns the `Set-Cookie` value that removes its cookie. */
  async end(request: IncomingMessage): Promise<string> {
    const id = this.#idOf(request);
    if (id) await this.#store.take(this.#sessionKey(id));
    return this.#cookie(request, "", 0);
  }

  /** Ends every session of a user, by starting a generation that outlives them all. */
  async endAll(username: string): Promise<void> {
    await this.#store.set(
      this.#generationKey(username),
      randomBytes(12).toString("base64url"),
      this.#lifetimeMs,
    );
  }

  #idOf(request: IncomingMessage): string | undefined {
    return parseCookie(request.headers.cookie ?? "")[this.#name];
  }

  #sessionKey(id: string): string {
    return storeKey("session", "id", this.#name, id);
  }

  #generationKey(username: string): string {
    return storeKey("session", "generation", this.#name, foldName(username));
  }

  #cookie(request: IncomingMessage, value: string, maxAge?: number): string {
    const { path = "/", sameSite = "lax", secure = request.socket instanceof TLSSocket } = this.#options;
    return stringifySetCookie({ name: this.#name, value, maxAge, path, sameSite, secure, httpOnly: true });
  }
}
