import type { LoginRequest } from "../../auth/index.ts";
import { challengesOf, type Header, originOfUrl, siteChallenger, valuesOf } from "../headers.ts";
import type { RequestDetails, ResponseHead } from "./requests/state.ts";
import { tabsBehind } from "./tabs.ts";

/** The facts about a challenged request, for the policy. `sent` are the headers that it went with. */
export async function requestOf(
  details: RequestDetails,
  response: ResponseHead,
  sent: readonly Header[] | undefined,
  challenger = siteChallenger(details.url),
): Promise<LoginRequest> {
  const { url, method, type, tabId, frameId, initiator } = details;
  const tabs = await tabsBehind(details);
  const top = frameId > 0 || type === "sub_frame" ? [tabs[0]?.url ?? ""] : [];
  // A site's service worker hides the page behind a request, but passes its Origin on.
  const origin = valuesOf(sent, "origin").filter((value) => value !== "null");
  return {
    url,
    method,
    type,
    tabId,
    initiator: initiator && originOfUrl(initiator),
    embedders: [...top, ...origin].map(originOfUrl),
    context: tabs.some(({ incognito }) => incognito) ? "private" : "normal",
    challenger,
    demand: challengesOf(response.headers, challenger.proxy),
    certificate: response.certificate && !challenger.proxy ? new Uint8Array(response.certificate) : undefined,
  };
}
