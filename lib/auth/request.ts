import type { Challenges } from "../http-auth/handshake.ts";
import { type Address, addressOf, formatSite, originOf } from "../sites/site.ts";

/** The facts about a challenged request, as the browser reports them. None comes from a web page. */
export interface LoginRequest {
  url: string;
  method: string;
  /** The browser's resource type. */
  type: string;
  /** -1 for a request that belongs to no tab. */
  tabId: number;
  /** The origin that made the request; "null" if it is opaque, and absent if the user did. */
  initiator?: string;
  /** The origins of the pages around the frame that made the request or that it loads into. */
  embedders: readonly string[];
  credentialsOmitted?: boolean;
  context: "normal" | "private" | "container";
  /** `secure` says whether a proxy is reached over TLS, where the browser tells. */
  challenger: { proxy: boolean; host: string; port: number; secure?: boolean };
  demand: Challenges;
  /** The server's leaf certificate in DER, where the browser shows it. */
  certificate?: Uint8Array;
}

/** A server's or proxy's answer to one leg. */
export interface AuthResponse {
  status: number;
  demand: Challenges;
  certificate?: Uint8Array;
  /** Where a redirect leads, as a whole URL. */
  location?: string;
  /** It is a site's challenge that a proxy has passed on. */
  viaProxy?: boolean;
}

/** The address of whoever would get the credential: the site, or the proxy. */
export function targetOf(request: LoginRequest): Address | null {
  const { proxy, host, port } = request.challenger;
  if (!proxy) return addressOf(request.url);
  return addressOf(`http://${/^[^[].*:/.test(host) ? `[${host}]` : host}:${port}`);
}

/** The target as text, without query and fragment. */
export function describeTarget(request: LoginRequest): string {
  const target = targetOf(request);
  return target ? formatSite(target) : "";
}

/** The origins other than the target's own that had a say in the request. */
export function foreignOrigins(request: LoginRequest, target: Address): string[] {
  if (request.challenger.proxy || opensPage(request)) return [];
  const origins = new Set([request.initiator ?? [], request.embedders].flat());
  origins.delete(originOf(target));
  return [...origins];
}

/** The user opens a page, or any site sends the tab to one by GET, as it could with a redirect. */
function opensPage({ type, method, initiator }: LoginRequest): boolean {
  return type === "main_frame" && (initiator === undefined || method === "GET");
}

export function offersNegotiate({ demand }: LoginRequest): boolean {
  return demand.challenges.some(({ scheme }) => scheme === "negotiate");
}

export function withoutFragment(url: string): string {
  return url.split("#", 1)[0] ?? url;
}

export function withoutQuery(url: string): string {
  return url.split(/[?#]/, 1)[0] ?? url;
}
