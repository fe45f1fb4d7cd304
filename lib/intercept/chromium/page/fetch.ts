import { MAX_RETRIES } from "../retry-message.ts";
import { askFromPage, omitsCredentials, withPageMark } from "./ask.ts";

function optionsOf(request: Request): RequestInit {
  const {
    headers,
    mode,
    credentials,
    cache,
    redirect,
    referrer,
    referrerPolicy,
    integrity,
    signal,
    keepalive,
  } = request;
  return {
    headers,
    mode,
    credentials,
    cache,
    redirect,
    referrer,
    referrerPolicy,
    integrity,
    signal,
    keepalive,
  };
}

/** Makes `fetch` send a request again for as long as the background has a leg for it. */
export function wrapFetch(): void {
  const native = window.fetch.bind(window);
  const underWay = new Set<string>();

  window.fetch = async function fetch(input, init) {
    const request = new Request(input, init);
    // A streamed body can be sent once only, and keeping a copy could take any amount of memory.
    if (init?.body instanceof ReadableStream) return native(request);
    const spare = request.body ? request.clone() : null;
    const omitted = omitsCredentials(request.url, request.credentials);
    let body: Blob | undefined;
    let current = request;
    // The redirect loop would show, or would log in a request that wants no login, or two with one token.
    const isLoopable = request.redirect === "follow" && !omitted && !underWay.has(request.url);
    if (request.method === "GET" && !isLoopable && request.url.startsWith("http")) {
      current = new Request(withPageMark(request.url), optionsOf(request));
    }

    for (let retries = 0; ; retries++) {
      const { url } = current;
      underWay.add(url);
      const result = await native(current)
        .finally(() => underWay.delete(url))
        .then(
          (response) => ({ response, failed: response.status === 401 }),
          (error: unknown) => ({ error, failed: !request.signal.aborted }),
        );
      const ask = { retry: current.url, method: current.method, omitted };
      const again = result.failed && retries < MAX_RETRIES ? await askFromPage(ask) : null;
      if (!again) {
        if ("error" in result) throw result.error;
        return result.response;
      }
      const keepsBody = again.method === request.method;
      if (keepsBody) body ??= await spare?.blob();
      current = new Request(again.url, {
        ...optionsOf(request),
        method: again.method,
        body: keepsBody ? body : undefined,
      });
    }
  };
}
