import { MAX_RETRIES } from "../retry-message.ts";
import { askFromPage, omitsCredentials } from "./ask.ts";

type Body = Parameters<XMLHttpRequest["send"]>[0];

interface Call {
  url: string;
  method: string;
  headers: [string, string][];
  body?: Body;
  retries: number;
  /** The page hears nothing of this try: it has failed, or it is a retry that has not been answered yet. */
  quiet: boolean;
}

const EVENTS = ["readystatechange", "loadstart", "progress", "load", "error", "loadend"];

/** Makes an asynchronous XMLHttpRequest go out again for as long as the background has a leg for it. */
export function wrapXhr(): void {
  const Native = window.XMLHttpRequest;

  window.XMLHttpRequest = class XMLHttpRequest extends Native {
    #call: Call | undefined;

    constructor() {
      super();
      // These come before any listener of the page's, so they can keep an event from it.
      for (const type of EVENTS) super.addEventListener(type, (event) => this.#heard(event));
      for (const type of ["abort", "timeout"]) super.addEventListener(type, () => this.#giveUp());
    }

    override open(
      ...args: [method: string, url: string | URL, async?: boolean, ...login: (string | null | undefined)[]]
    ) {
      const [method, url, async] = args;
      const watched = args.length < 3 || async;
      this.#call = undefined;
      Reflect.apply(super.open, this, args);
      if (watched)
        this.#call = {
          url: new URL(url, document.baseURI).href,
          method,
          headers: [],
          retries: 0,
          quiet: false,
        };
    }

    override setRequestHeader(name: string, value: string): void {
      super.setRequestHeader(name, value);
      this.#call?.headers.push([name, value]);
    }

    override send(body?: Body): void {
      if (this.#call) this.#call.body = body;
      super.send(body);
    }

    override abort(): void {
      this.#speak();
      super.abort();
    }

    #speak(): void {
      this.#call = undefined;
    }

    /** Until now it looked like a failure that might be retried, so the page has missed its last change of state. */
    #giveUp(): void {
      const wasQuiet = this.#call?.quiet;
      this.#speak();
      if (wasQuiet) this.dispatchEvent(new Event("readystatechange"));
    }

    #heard(event: Event): void {
      const call = this.#call;
      if (!call || !event.isTrusted) return;
      if (this.readyState >= Native.HEADERS_RECEIVED) {
        call.quiet = (this.status === 401 || this.status === 0) && call.retries < MAX_RETRIES;
      }
      if (!call.quiet) return;
      event.stopImmediatePropagation();
      if (event.type === "loadend") void this.#retry(call);
    }

    async #retry(call: Call): Promise<void> {
      const omitted = omitsCredentials(call.url, this.withCredentials ? "include" : "same-origin");
      const again = await askFromPage({ retry: call.url, method: call.method, omitted });
      if (this.#call !== call) return;
      if (!again) {
        this.#speak();
        this.dispatchEvent(new Event("readystatechange"));
        for (const type of [this.status ? "load" : "error", "loadend"])
          this.dispatchEvent(new ProgressEvent(type));
        return;
      }
      Object.assign(call, again, { retries: call.retries + 1 });
      super.open(again.method, again.url);
      for (const [name, value] of call.headers) super.setRequestHeader(name, value);
      super.send(call.body);
    }
  };
}
