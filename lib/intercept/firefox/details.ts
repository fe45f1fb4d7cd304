import browser, { type WebRequest } from "webextension-polyfill";
import type { AuthResponse, LoginRequest } from "../../auth/index.ts";
import { challengeStatus } from "../../auth/index.ts";
import { authResponse, type Header, isScripted, originOfUrl, siteChallenger, valuesOf } from "../headers.ts";

/** What Firefox reports beyond the published types. */
export type Details<Published> = Published & {
  frameAncestors?: { url: string }[];
  proxyInfo?: { host: string; port: number; type: string } | null;
};
export type ResponseDetails = Details<WebRequest.OnHeadersReceivedDetailsType>;

export async function responseOf(details: ResponseDetails, proxy: boolean): Promise<AuthResponse> {
  const { statusCode: status, requestId, responseHeaders } = details;
  const reply: AuthResponse = authResponse(details.url, status, responseHeaders, proxy);
  if (proxy || status !== challengeStatus(proxy) || !/^(?:https|wss):/.test(details.url)) return reply;
  const { certificates } = await browser.webRequest.getSecurityInfo(requestId, { rawDER: true });
  const der = certificates?.[0]?.rawDER;
  return der ? { ...reply, certificate: Uint8Array.from(der) } : reply;
}

export function challengerOf(
  details: Details<{ url: string }>,
  proxy: boolean,
): LoginRequest["challenger"] | null {
  if (!proxy) return siteChallenger(details.url);
  return details.proxyInfo?.host
    ? {
        proxy,
        host: details.proxyInfo.host,
        port: details.proxyInfo.port,
        secure: details.proxyInfo.type === "https",
      }
    : null;
}

export function requestOf(
  details: ResponseDetails,
  sent: readonly Header[] | undefined,
  challenger: LoginRequest["challenger"],
  { demand, certificate }: AuthResponse,
): LoginRequest {
  const { url, method, type, tabId, originUrl, documentUrl, frameAncestors = [] } = details;
  const [origin] = valuesOf(sent, "origin");
  // Firefox names no initiator for a sandboxed page, just as for the user.
  const unnamed = type === "main_frame" || type === "other" ? origin : "null";
  // A site's service worker hides the page behind a request, but passes its Origin on.
  const around = [
    documentUrl,
    ...frameAncestors.map((frame) => frame.url),
    origin === "null" ? undefined : origin,
  ];
  return {
    url,
    method,
    type,
    tabId,
    initiator: originUrl ? originOfUrl(originUrl) : unnamed,
    embedders: around.flatMap((each) => (each && !each.startsWith("about:") ? originOfUrl(each) : [])),
    scripted: isScripted(sent),
    context: contextOf(details),
    challenger,
    demand,
    certificate,
  };
}

function contextOf({ incognito, cookieStoreId }: ResponseDetails): LoginRequest["context"] {
  if (incognito) return "private";
  return cookieStoreId?.startsWith("firefox-container") ? "container" : "normal";
}

/** Names one request's login at its site, or at its proxy. */
export function keyOf({ requestId }: { requestId: string }, proxy: boolean): string {
  return `${requestId} ${proxy}`;
}

/** What Firefox caches NTLM credentials by. */
export function realmOf(details: Details<{ url: string; cookieStoreId?: string }>, proxy: boolean): string {
  if (proxy) return `proxy ${details.proxyInfo?.host}:${details.proxyInfo?.port}`;
  return `${details.cookieStoreId} ${originOfUrl(details.url)}`;
}
