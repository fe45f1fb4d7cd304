import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";
import { type Header, without } from "../headers.ts";
import type { Answer, RequestFacts } from "./events.ts";

/** What a webRequest listener gets, as far as it is used. The published types lack some of it. */
export interface Details {
  requestId: string;
  url: string;
  method: string;
  type: string;
  tabId: number;
  originUrl?: string;
  documentUrl?: string;
  frameAncestors?: { url: string }[];
  incognito?: boolean;
  cookieStoreId?: string;
  proxyInfo?: { host: string; port: number; type: string } | null;
  requestHeaders?: Header[];
  responseHeaders?: Header[];
  statusCode?: number;
  isProxy?: boolean;
  realm?: string;
  error?: string;
}

/** What a blocking listener returns. */
export interface BlockingResponse {
  requestHeaders?: Header[];
  responseHeaders?: Header[];
  redirectUrl?: string;
  authCredentials?: typeof DECOY_CREDENTIALS;
}

/** The headers that the step reads. Any other may hold a site's secret, which a trace must not. */
const READ_HEADERS =
  /^(?:origin|sec-fetch-\w+|(?:proxy-)?(?:authorization|connection)|(?:www|proxy)-authenticate|auth-id|location|via)$/i;

export function headersRead(headers: Header[] = []): Header[] {
  return headers.filter(({ name }) => READ_HEADERS.test(name));
}

export function factsOf(details: Details, isOwn: boolean): RequestFacts {
  const { requestId, url, method, type, tabId, originUrl, documentUrl, cookieStoreId, proxyInfo } = details;
  const ancestors = (details.frameAncestors ?? []).map((frame) => frame.url);
  return {
    id: requestId,
    url,
    method,
    type,
    tabId,
    originUrl,
    documents: [documentUrl, ...ancestors].flatMap((each) => each || []),
    context: contextOf(details),
    cookieStoreId,
    proxy: proxyInfo?.host
      ? { host: proxyInfo.host, port: proxyInfo.port, secure: proxyInfo.type === "https" }
      : undefined,
    isOwn,
  };
}

function contextOf({ incognito, cookieStoreId }: Details): RequestFacts["context"] {
  if (incognito) return "private";
  return cookieStoreId?.startsWith("firefox-container") ? "container" : "normal";
}

/** The same array if the answer changes no header. */
export function edited(headers: Header[], { remove, add = [] }: Answer): Header[] {
  return remove ? [...without(headers, ...remove), ...add] : headers;
}

export function credentialsOf({ decoyCredentials }: Answer): BlockingResponse {
  return decoyCredentials ? { authCredentials: DECOY_CREDENTIALS } : {};
}
