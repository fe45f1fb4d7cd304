import { MAX_RETRIES } from "../retry-message.ts";
import { askFromPage, omitsCredentials } from "./ask.ts";

/** Makes `fetch` send a request again for as long as the background has a leg for it. */
export function wrapFetch(): void {
  const native = window.fetch.bind(window);

  window.fetch = async function fetch(input, init) {
    const request = new Request(input, init);
    // A streamed body can be sent once only, and keeping a copy could take any amount of memory.
    if (init?.body instanceof ReadableStream) return native(request);
    const spare = request.body ? request.clone() : null;
    const omitted = omitsCredentials(request.url, request.credentials);
    let body: Blob | undefined;
    let current = request;

    for (let retries = 0; ; retries++) {
      const result = await native(current).then(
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
      const { headers, mode, credentials, cache, redirect, referrer, referrerPolicy, integrity, signal } =
        request;
      const options = {
        headers,
        mode,
        credentials,
        cache,
        redirect,
        referrer,
        referrerPolicy,
        integrity,
        signal,
      };
      current = new Request(again.url, {
        ...options,
        method: again.method,
        body: keepsBody ? body : undefined,
      });
    }
  };
}
