import { SCHEMES, type Scheme } from "../http-auth/handshake.ts";
import { tryParseSite } from "../sites/site.ts";
import { MIN_AUTO_LOCK_MINUTES } from "./limits.ts";
import type { Policy, Settings } from "./settings.ts";

export interface CheckedPolicy {
  policy: Policy;
  brokenPolicyKeys: string[];
}

/** No address parses from this, so sync reaches no server. */
const NO_SERVER = "(not valid)";
const STRICTEST_AUTO_LOCK_MINUTES = 1;
const SWITCHES = ["httpsOnly", "forbidNtlmV1", "disableExport"] as const;

/** Reads managed storage. A broken value is named and counts as the strictest one; unknown keys are ignored. */
export function parsePolicy(managed: Readonly<Record<string, unknown>>): CheckedPolicy {
  const policy: Policy = {};
  const broken = new Set<keyof Policy>();

  function scalar<T>(key: keyof Policy, valid: boolean, strictest: T): T {
    if (valid) return managed[key] as T;
    broken.add(key);
    return strictest;
  }

  function list<T>(key: keyof Policy, read: (entry: string) => T | undefined): T[] {
    const entries = scalar<unknown[]>(key, Array.isArray(managed[key]), []);
    const good = entries.flatMap((entry) => (typeof entry === "string" ? (read(entry) ?? []) : []));
    if (good.length < entries.length) broken.add(key);
    return good;
  }

  const site = (entry: string) => (tryParseSite(entry) ? entry.trim() : undefined);
  const scheme = (entry: string) => SCHEMES.find((name) => name === entry.trim().toLowerCase());
  const { syncServer, maxAutoLockMinutes: minutes } = managed;

  if ("syncServer" in managed) {
    policy.syncServer = scalar(
      "syncServer",
      typeof syncServer === "string" && syncServer.trim() !== "",
      NO_SERVER,
    );
  }
  if ("allowedSites" in managed) policy.allowedSites = list("allowedSites", site);
  if ("blockedSites" in managed) policy.blockedSites = list("blockedSites", site);
  // Nobody can tell which site a broken entry was meant to block.
  if (broken.has("blockedSites")) policy.allowedSites = [];
  if ("allowedSchemes" in managed) policy.allowedSchemes = list<Scheme>("allowedSchemes", scheme);
  if ("maxAutoLockMinutes" in managed) {
    const valid = typeof minutes === "number" && minutes >= MIN_AUTO_LOCK_MINUTES;
    policy.maxAutoLockMinutes = scalar("maxAutoLockMinutes", valid, STRICTEST_AUTO_LOCK_MINUTES);
  }
  for (const key of SWITCHES) {
    if (key in managed) policy[key] = scalar(key, typeof managed[key] === "boolean", true);
  }
  return { policy, brokenPolicyKeys: [...broken] };
}

/** The settings that hold under `policy`. */
export function applyPolicy(settings: Settings, { maxAutoLockMinutes: longest }: Policy): Settings {
  if (longest === undefined) return settings;
  return { ...settings, autoLockMinutes: Math.min(settings.autoLockMinutes || longest, longest) };
}
