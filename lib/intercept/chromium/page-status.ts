import { type AuthService, withoutFragment } from "../../auth/index.ts";
import { originOfUrl } from "../headers.ts";
import { requestOf } from "./challenge.ts";
import type { KeptLogins } from "./kept-logins.ts";
import type { Origins } from "./origins.ts";
import type { RequestRecord, ResponseHead } from "./requests/state.ts";
import { RETRIED_TYPES } from "./rules.ts";

type Seen = Pick<RequestRecord, "details" | "headers">;

/** Tells the popup what is wrong with a page where no login of Postern's says so. */
export class PageStatus {
  readonly #auth: AuthService;
  readonly #origins: Origins;
  readonly #kept: KeptLogins;

  constructor(auth: AuthService, origins: Origins, kept: KeptLogins) {
    this.#auth = auth;
    this.#origins = origins;
    this.#kept = kept;
  }

  /** Says why a subresource stays out, and has the content scripts there next time. */
  async unanswered({ details, headers }: Seen, response: ResponseHead): Promise<void> {
    // The browser asks for these on its own account, and the page is whole without them.
    if (details.type === "other" || withoutFragment(details.url).endsWith("/favicon.ico")) return;
    const request = await requestOf(details, response, headers);
    const origin = originOfUrl(details.url);
    const isRetriable = RETRIED_TYPES.some((type) => type === details.type);
    const isNews = isRetriable && request.initiator === origin && !this.#origins.of(origin).scripts;
    const allowed = await this.#auth.note(request, isNews ? "reload-needed" : "unreachable-request");
    if (allowed && isNews) await this.#origins.learn(origin, { scripts: true });
  }

  /** A script that its page has to load again runs after the scripts that needed it. */
  async scriptIsLate({ details, headers }: Seen, response: ResponseHead): Promise<void> {
    await this.#auth.note(await requestOf(details, response, headers), "page-incomplete");
  }

  /** A private window keeps a password that Chromium has been told to forget. */
  async loaded({ details }: Seen, response: ResponseHead): Promise<void> {
    if (await this.#kept.isEmpty()) return;
    const request = await requestOf(details, response, undefined);
    const held = request.context === "private" ? await this.#kept.get(request) : undefined;
    if (!held?.since || (await this.#auth.browserLogins.mayKeep(held.login, held.origin))) return;
    const demand = { challenges: [{ scheme: held.scheme, token: null, params: new Map() }] };
    await this.#auth.note({ ...request, demand }, "stale-browser-login");
  }
}
