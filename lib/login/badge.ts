import browser from "webextension-polyfill";
import type { LoginRecord, Outcome } from "./report.ts";

const BADGES = {
  badge_locked: { text: "🔒", color: "#5b6472" },
  badge_paused: { text: "II", color: "#b45309" },
  badge_logged_in: { text: "✓", color: "#15803d" },
  badge_offer: { text: "+", color: "#1d4ed8" },
  badge_problem: { text: "!", color: "#b91c1c" },
};
type Badge = keyof typeof BADGES;

const BADGE_OF: Partial<Record<Outcome, Badge>> = {
  "logged-in": "badge_logged_in",
  "no-account": "badge_offer",
  "other-address": "badge_offer",
  locked: "badge_locked",
  refused: "badge_paused",
  "account-paused": "badge_paused",
  "postern-paused": "badge_paused",
};

/** What the toolbar shows on tabs with nothing of their own to say. */
export function standingBadge(state: { locked: boolean; paused: boolean }): Badge | null {
  if (state.locked) return "badge_locked";
  return state.paused ? "badge_paused" : null;
}

export function badgeFor(record: LoginRecord | null): Badge | null {
  return record && (BADGE_OF[record.outcome] ?? "badge_problem");
}

/** Shows a badge everywhere, or on one tab. On a tab, null goes back to the standing badge. */
export async function showBadge(badge: Badge | null, tabId?: number): Promise<void> {
  const { action, i18n, runtime } = browser;
  const look = badge && BADGES[badge];
  const reset = tabId === undefined ? "" : null;
  await Promise.all([
    action.setBadgeText({ tabId, text: look?.text ?? reset }),
    action.setTitle({ tabId, title: (badge && i18n.getMessage(badge)) || runtime.getManifest().name }),
    look && action.setBadgeBackgroundColor({ tabId, color: look.color }),
    look && action.setBadgeTextColor({ tabId, color: "#ffffff" }),
  ]).catch(() => {
    // The tab has closed.
  });
}
