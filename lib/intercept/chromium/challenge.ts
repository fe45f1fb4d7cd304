import type { AuthAttempt, LoginRequest, Unanswered } from "../../auth/index.ts";
import { challengesOf, type Header, isScripted, originOfUrl, siteChallenger, valuesOf } from "../headers.ts";
import { tabsAt, tabsBehind } from "./tabs.ts";
import type { RequestFacts, Traffic } from "./traffic.ts";

/** A 401 or 407 as webRequest reports it. */
export interface ChallengeDetails {
  requestId: string;
  url: string;
  method: string;
  type: string;
  tabId: number;
  frameId: number;
  initiator?: string;
  responseHeaders?: Header[];
  /** Only for frames, and only where Chromium's WebRequestSecurityInfo feature is on. */
  securityInfo?: { certificates?: { rawDER?: ArrayBuffer }[] };
}

/** What to do when the browser asks for credentials for a replay: refuse, or hand this login's over. */
export type Instruction = Unanswered | AuthAttempt;

export async function requestOf(
  challenge: ChallengeDetails,
  facts: RequestFacts | undefined,
  proxy?: LoginRequest["challenger"],
): Promise<LoginRequest> {
  const { url, method, type, tabId, frameId, initiator } = challenge;
  const tabs = await tabsBehind(challenge);
  const top = frameId > 0 || type === "sub_frame" ? [tabs[0]?.url ?? ""] : [];
  // A site's service worker hides the page behind a request, but passes its Origin on.
  const origin = valuesOf(facts?.headers, "origin").filter((value) => value !== "null");
  const der = proxy ? undefined : challenge.securityInfo?.certificates?.[0]?.rawDER;
  return {
    url,
    method,
    type,
    tabId,
    initiator: initiator && originOfUrl(initiator),
    embedders: [...top, ...origin].map(originOfUrl),
    scripted: isScripted(facts?.headers),
    context: tabs.some(({ incognito }) => incognito) ? "private" : "normal",
    challenger: proxy ?? siteChallenger(url),
    demand: challengesOf(challenge.responseHeaders, Boolean(proxy)),
    certificate: der && new Uint8Array(der),
  };
}

/** Whether it is a page, and no other tab or request is at its origin. */
export async function isAlone(
  { requestId, url, type, tabId }: ChallengeDetails,
  traffic: Traffic,
): Promise<boolean> {
  const origin = originOfUrl(url);
  return (
    type === "main_frame" &&
    (await tabsAt(origin)).every(({ id }) => id === tabId) &&
    traffic.isIdle(origin, requestId)
  );
}
