import { browser } from "wxt/browser";
import type { LoginRecord, Outcome } from "../report.ts";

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
  waiting: "badge_paused",
  "postern-paused": "badge_paused",
};

/** What the toolbar shows on tabs with nothing of their own to say. */
export function standingBadge(state: { locked: boolean; paused: boolean }): Badge | null {
  if (state.locked) return "badge_locked";
  return state.paused ? "badge_paused" : null;
}

export function badgeFor(record: LoginRecord | null): Badge | null {
  if (!record || record.outcome === "left-to-browser") return null;
  return BADGE_OF[record.outcome] ?? "badge_problem";
}

/** The toolbar button: a standing badge, and over it one for each tab that has something to say. */
export class Toolbar {
  #standing: Badge | null = null;
  /** Chromium cannot give a tab its standing title back, so these tabs hold a copy of it. */
  readonly #copies = new Set<number>();

  async showStanding(badge: Badge | null): Promise<void> {
    this.#standing = badge;
    await Promise.all(
      [undefined, ...this.#copies].map((tabId) => show(tabId === undefined ? badge : null, badge, tabId)),
    );
  }

  /** Null goes back to the standing badge. */
  showOnTab(tabId: number, badge: Badge | null): Promise<void> {
    if (badge) this.#copies.delete(tabId);
    else this.#copies.add(tabId);
    return show(badge, badge ?? this.#standing, tabId);
  }

  forget(tabId: number): void {
    this.#copies.delete(tabId);
  }
}

async function show(badge: Badge | null, title: Badge | null, tabId?: number): Promise<void> {
  const { action, i18n, runtime } = browser;
  const look = badge && BADGES[badge];
  // Null takes a tab back to the standing text, which the published types leave out.
  const reset = (tabId === undefined ? "" : null) as string;
  await Promise.all([
    action.setBadgeText({ tabId, text: look?.text ?? reset }),
    action.setTitle({ tabId, title: (title && i18n.getMessage(title)) || runtime.getManifest().name }),
    look && action.setBadgeBackgroundColor({ tabId, color: look.color }),
    look && action.setBadgeTextColor({ tabId, color: "#ffffff" }),
  ]).catch(() => {
    // The tab has closed.
  });
}
