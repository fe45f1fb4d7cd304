import type { AuthService } from "../../auth/index.ts";
import { encodeBase64, latin1ToBytes } from "../../bytes.ts";
import { closesConnection, originOfUrl } from "../headers.ts";
import { Recent } from "../recent.ts";
import { chooseEngine, type EngineInput } from "./engine.ts";
import type { OwnRequests } from "./own-requests.ts";

const DOCUMENT = "chromium-origins";
const SNIFF_TIMEOUT = 5_000;
/** In base64, a CHALLENGE with no target info, which Chromium cannot answer. */
const SHORT_CHALLENGE = 44;
export const MAX_ORIGINS = 1_000;

/** What this device has learnt about an origin. */
export interface Traits {
  /** Whether its pages need the content scripts. */
  scripts?: boolean;
  /** An SRD site that has not been seen to set a cookie on login, so that every request needs one. */
  cookieless?: boolean;
  /** Whether Chromium's own NTLM can log in to it; "only" if it demands the channel binding that ours lacks. */
  browserNtlm?: boolean | "only";
  /** It has more than one Basic or Digest realm, which only our own engine keeps apart. */
  severalRealms?: boolean;
  /** It sends a challenge with its pages too, which rules would take for a 401 and fetch twice. */
  challengesAlways?: boolean;
}

/** An NTLM NEGOTIATE as Chromium sends it (32 bytes), or with the Version field (40). It names nobody. */
function negotiate(length: 32 | 40): { authorization: string } {
  const message = new Uint8Array(length);
  message.set(latin1ToBytes("NTLMSSP\0\x01\0\0\0\x07\x82\x08"));
  return { authorization: `NTLM ${encodeBase64(message)}` };
}

/** The traits of origins, sealed in the vault's device-local storage. */
export class Origins {
  readonly #auth: AuthService;
  readonly #own: OwnRequests;
  readonly #onChange: (rulesToo: boolean) => Promise<void>;
  readonly #sniffs = new Map<string, Promise<boolean>>();
  /** Origins at which the browser's own NTLM gets as far as a CHALLENGE, and fails after it. */
  readonly #answersNegotiate = new Recent<true>();
  #traits: Map<string, Traits> | undefined;

  constructor(auth: AuthService, own: OwnRequests, onChange: (rulesToo: boolean) => Promise<void>) {
    this.#own = own;
    this.#auth = auth;
    this.#onChange = onChange;
  }

  /** Reads the traits when the vault is unlocked, and forgets them when it is not. */
  async follow(unlocked: boolean): Promise<void> {
    if (!unlocked) this.#traits = undefined;
    else if (!this.#traits) {
      const stored = await this.#auth.readLocal<{ origins: [string, Traits][] }>(DOCUMENT);
      this.#traits ??= new Map(stored?.origins);
    }
  }

  all(): [string, Traits][] {
    return [...(this.#traits ?? [])];
  }

  of(origin: string): Traits {
    return this.#traits?.get(origin) ?? {};
  }

  /** Resolves once the content scripts and rules are as the traits say. A need for them is never unlearnt. */
  async learn(origin: string, news: Traits): Promise<void> {
    const known = this.of(origin);
    const traits = { ...known, ...news, ...(known.scripts && { scripts: true }) };
    if (!this.#traits || JSON.stringify(traits) === JSON.stringify(known)) return;
    this.#traits.set(origin, traits);
    this.#traits = new Map(this.all().slice(-MAX_ORIGINS));
    // What cannot be stored is learnt again.
    this.#auth.writeLocal(DOCUMENT, { version: 1, origins: this.all() }).catch(() => {});
    await this.#onChange(news.browserNtlm === false || Boolean(news.severalRealms || news.challengesAlways));
  }

  /** Whether the browser's own implementation is to log in at the URL. It may have to ask the server first. */
  async suitsBrowser(url: string, input: Omit<EngineInput, "traits">): Promise<boolean> {
    const origin = originOfUrl(url);
    // An answer that is still being learnt is not yet in the rules.
    await this.#sniffs.get(origin);
    const engine = chooseEngine({ ...input, traits: this.of(origin) });
    return engine === "ask-origin" ? this.takesBrowserNtlm(url) : engine === "browser";
  }

  /**
   * Chromium hides its own legs, so a server that refuses its short NEGOTIATE would look like one that
   * refuses the password. Asking with both lengths tells, and costs no logon.
   */
  async takesBrowserNtlm(url: string): Promise<boolean> {
    const origin = originOfUrl(url);
    const known = this.of(origin).browserNtlm;
    // An answer that is still being learnt is not yet in the rules.
    if (known !== undefined && !this.#sniffs.has(origin)) return Boolean(known);
    const sniff =
      this.#sniffs.get(origin) ?? this.#sniff(url, origin).finally(() => this.#sniffs.delete(origin));
    this.#sniffs.set(origin, sniff);
    return sniff;
  }

  /** True only once that is remembered, so that the password is not handed over there again. */
  async refusesBrowserNtlm(url: string): Promise<boolean> {
    await this.takesBrowserNtlm(url);
    return this.of(originOfUrl(url)).browserNtlm === false;
  }

  /** Whether the browser's own NTLM, where it is unfit, may have sent a password all the same. */
  answersNegotiate(url: string): boolean {
    return this.#answersNegotiate.has(originOfUrl(url));
  }

  /** Whether the server is known to turn the browser's own NTLM away before it asks for a name. */
  stopsBrowserAtNegotiate(url: string): boolean {
    return this.of(originOfUrl(url)).browserNtlm === false && !this.answersNegotiate(url);
  }

  async #sniff(url: string, origin: string): Promise<boolean> {
    const answerTo = async (length: 32 | 40) => {
      const { status, demand, headers } = await this.#own.send({
        url,
        method: "HEAD",
        leg: negotiate(length),
        timeout: SNIFF_TIMEOUT,
      });
      const token = demand.challenges.find(({ scheme, token }) => scheme === "ntlm" && token)?.token ?? "";
      const closes = closesConnection(headers);
      if (!closes) await this.#own.closeConnection(url);
      return { status, token, isUsable: token.length > SHORT_CHALLENGE && !closes };
    };
    const ask = async () => {
      const short = await answerTo(32);
      if (short.isUsable) return true;
      if (short.token) this.#answersNegotiate.set(origin, true);
      // Where no login can work, our engine says why, and the browser's would blame the password.
      const { status, token } = await answerTo(40);
      return !token && status !== 401;
    };
    try {
      // Forgetting a password cuts off the requests that are connecting at that moment.
      const browserNtlm = await ask().catch(ask);
      await this.learn(origin, { browserNtlm, ...(!browserNtlm && { scripts: true }) });
      return browserNtlm;
    } catch {
      return true;
    }
  }
}
