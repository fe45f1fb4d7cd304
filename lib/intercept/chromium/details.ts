import type { RequestDetails } from "./requests/state.ts";

/**
 * What the table keeps of a webRequest event. A page's first requests may leave before the browser has committed
 * it, and then name a frame other than 0, as if the tab's previous page embedded them. Shown by `npm run soak` on
 * a busy machine; the source is GetFrameId in extension_api_frame_id_map.cc.
 */
export function detailsOf(reported: RequestDetails & { frameType?: string }): RequestDetails {
  const { requestId, url, method, type, tabId, initiator, documentLifecycle, frameType } = reported;
  const isTop = frameType === "outermost_frame" && documentLifecycle !== "prerender";
  const frameId = isTop ? 0 : reported.frameId;
  return { requestId, url, method, type, tabId, frameId, initiator, documentLifecycle };
}
