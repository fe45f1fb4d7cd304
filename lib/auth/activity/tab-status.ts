import type { LoginRecord } from "../report.ts";

/** What a tab shows of the logins of its page. */
export interface TabStatus {
  record: LoginRecord;
  /** Says that the page is not whole. It is shown in place of any success. */
  incomplete?: LoginRecord;
}

const MINOR_TYPES = ["ping", "beacon", "csp_report", "web_manifest", "speculative"];
const FRAMES_AND_CALLS = ["sub_frame", "xmlhttprequest", "websocket"];
const ICON = /\/(?:favicon|apple-touch-icon)[^/]*$/;

const WEIGHT = { minor: 0, success: 1, failedPart: 2, offer: 3, page: 4 };

function weightOf({ type, address, outcome }: LoginRecord): number {
  const isIcon = (type === "image" || type === "other") && ICON.test(address);
  if (isIcon || MINOR_TYPES.includes(type)) return WEIGHT.minor;
  if (outcome === "logged-in" || outcome === "left-to-browser") return WEIGHT.success;
  if (type === "main_frame") return WEIGHT.page;
  if (outcome !== "initiator-not-allowed") return WEIGHT.failedPart;
  return FRAMES_AND_CALLS.includes(type) ? WEIGHT.page : WEIGHT.offer;
}

/** A refusal outweighs the pauses that follow from it, and news of an address what was known of it. */
function supersedes(record: LoginRecord, earlier: LoginRecord): boolean {
  if (record.outcome === "account-paused" && earlier.outcome === "refused") return false;
  const weight = weightOf(record);
  return weight >= weightOf(earlier) || (weight > WEIGHT.minor && record.address === earlier.address);
}

/** The status once one more login of the same page has ended. */
export function nextStatus(status: TabStatus | undefined, latest: LoginRecord): TabStatus {
  const breaksPage =
    (latest.outcome === "page-incomplete" || latest.outcome === "unreachable-request") &&
    weightOf(latest) > WEIGHT.minor;
  const incomplete = breaksPage ? latest : status?.incomplete;
  const record = !status || supersedes(latest, status.record) ? latest : status.record;
  return { record: incomplete && weightOf(record) === WEIGHT.success ? incomplete : record, incomplete };
}
