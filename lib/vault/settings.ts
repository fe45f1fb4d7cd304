import type { Scheme } from "../http-auth/handshake.ts";

/** This device's preferences. They name no host, so they are readable while the vault is locked. */
export interface Settings {
  /** Postern answers nothing at all. */
  paused: boolean;
  privateWindows: boolean;
  containers: boolean;
  /** Lock after this long without input; 0 is never. A browser restart always locks. */
  autoLockMinutes: number;
  lockOnScreenLock: boolean;
}

export const DEFAULT_SETTINGS: Settings = {
  paused: false,
  privateWindows: false,
  containers: true,
  autoLockMinutes: 30,
  lockOnScreenLock: true,
};

/** What an administrator fixed through managed storage. A missing key fixes nothing. */
export interface Policy {
  syncServer?: string;
  /** Site entries. */
  allowedSites?: string[];
  /** Site entries. */
  blockedSites?: string[];
  allowedSchemes?: Scheme[];
  httpsOnly?: boolean;
  forbidNtlmV1?: boolean;
  maxAutoLockMinutes?: number;
  disableExport?: boolean;
}
