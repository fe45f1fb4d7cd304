import type { Scheme } from "../../http-auth/handshake.ts";
import { savedSiteAt } from "../../sites/saved-sites.ts";
import { type Address, addressOf, formatSite, originOf } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import { describeTarget, type LoginRequest, withoutFragment } from "../request.ts";
import { credentialOf } from "./identity.ts";
import type { RequestKind, Target } from "./state.ts";

const CALL_TYPES = ["xmlhttprequest", "websocket", "ping", "beacon", "csp_report"];

function kindOf(type: string): RequestKind {
  if (type === "main_frame") return "page";
  return CALL_TYPES.includes(type) ? "call" : "resource";
}

/** The saved site that covers the address, as a URL. */
function homeOf(account: Account, address: Address): string | undefined {
  const site = savedSiteAt(account, address);
  return site ? `${formatSite({ ...address, segments: site.segments })}/` : undefined;
}

/** A request as the lockout model sees it. `address` is the site's or the proxy's. */
export function lockoutTarget(
  request: LoginRequest,
  address: Address,
  account: Account,
  scheme: Scheme,
): Target {
  const url = withoutFragment(request.url);
  const { protocol, host, pathname } = new URL(url);
  const challenge = request.demand.challenges.find((each) => each.scheme === scheme);
  const plainUrl = request.method === "GET" && /^http[^?]*$/.test(url) ? url : undefined;
  const target: Target = {
    credential: credentialOf(account),
    origin: originOf(address),
    realm: challenge?.params.get("realm") ?? "",
    path: pathname,
    kind: kindOf(request.type),
    isGet: request.method === "GET",
    url,
    address: describeTarget(request),
    probeUrl: plainUrl,
    ...(request.context === "private" && { isPrivate: true }),
  };
  if (!request.challenger.proxy) return { ...target, homeUrl: homeOf(account, address) };
  // Any answer through a tunnel shows that the proxy let it through.
  const destination = protocol === "http:" ? undefined : addressOf(url);
  return {
    ...target,
    isProxy: true,
    path: `/${host}`,
    probeUrl: destination ? `${originOf(destination)}/` : plainUrl,
  };
}
