import { MAX_RETRIES, type RetryAnswer } from "../retry-message.ts";
import { askFromPage, omitsCredentials } from "./ask.ts";

type Loader = HTMLImageElement | HTMLScriptElement | HTMLLinkElement | HTMLMediaElement;

function urlOf(element: Loader): string {
  if (element instanceof HTMLLinkElement) return element.href;
  return element instanceof HTMLScriptElement ? element.src : element.currentSrc || element.src;
}

function isLoader(target: EventTarget | null): target is Loader {
  return [HTMLImageElement, HTMLScriptElement, HTMLLinkElement, HTMLMediaElement].some(
    (each) => target instanceof each,
  );
}

/**
 * Loads a failed image, script, style sheet or media file again while the background has a leg for it.
 * It runs in the page's world, so that the page's own Content Security Policy judges each retry.
 */
export function retryElements(): void {
  const retries = new WeakMap<Loader, number>();
  const standIns = new WeakSet<Loader>();
  /** Scripts are retried one after another, so that they still run in order. */
  let scripts = Promise.resolve();

  function ask(element: Loader, url: string): Promise<RetryAnswer> {
    const count = retries.get(element) ?? 0;
    retries.set(element, count + 1);
    const omitted = omitsCredentials(url, element.crossOrigin === "anonymous" ? "same-origin" : "include");
    return count < MAX_RETRIES ? askFromPage({ retry: url, method: "GET", omitted }) : Promise.resolve(null);
  }

  function giveUp(element: Loader): void {
    retries.delete(element);
    element.dispatchEvent(new Event("error"));
  }

  async function reload(element: Exclude<Loader, HTMLScriptElement>): Promise<void> {
    const url = urlOf(element);
    const again = await ask(element, url);
    if (urlOf(element) !== url) return;
    if (!again) return giveUp(element);
    if (element instanceof HTMLLinkElement) element.href = again.url;
    else {
      if (element instanceof HTMLImageElement && element.srcset) element.srcset = again.url;
      element.src = again.url;
    }
  }

  /** A script element runs once at most, so a copy loads in its place. */
  async function rerun(script: HTMLScriptElement): Promise<void> {
    for (let again = await ask(script, script.src); again; again = await ask(script, again.url)) {
      const copy = document.createElement("script");
      for (const { name, value } of script.attributes)
        if (!name.startsWith("on")) copy.setAttribute(name, value);
      Object.assign(copy, { nonce: script.nonce, src: again.url });
      standIns.add(copy);
      const loaded = await new Promise((resolve) => {
        for (const type of ["load", "error"]) copy.addEventListener(type, () => resolve(type === "load"));
        if (script.isConnected) script.after(copy);
        else document.documentElement.append(copy);
      });
      copy.remove();
      if (loaded) return void script.dispatchEvent(new Event("load"));
    }
    giveUp(script);
  }

  addEventListener(
    "error",
    (event) => {
      const element = event.target;
      if (
        !event.isTrusted ||
        !isLoader(element) ||
        standIns.has(element) ||
        !urlOf(element).startsWith("http")
      )
        return;
      event.stopImmediatePropagation();
      if (element instanceof HTMLScriptElement)
        scripts = scripts.then(() => rerun(element)).catch(() => giveUp(element));
      else void reload(element);
    },
    true,
  );
}
