import { MAX_AUTO_LOCK_MINUTES } from "../../../vault/limits.ts";
import { formatUnit, t } from "../../i18n.ts";

const USUAL_MINUTES = [1, 5, 15, 30, 60, 4 * 60, 8 * 60, 24 * 60];

export function durationText(minutes: number): string {
  return minutes % 60 === 0 ? formatUnit(minutes / 60, "hour") : formatUnit(minutes, "minute");
}

/** The usual times, the current one and the policy's `longest`, and none that the policy forbids. */
export function autoLockChoices(current: number, longest?: number): [minutes: number, text: string][] {
  const choices = [...new Set([...USUAL_MINUTES, current, longest ?? 0])]
    .filter((minutes) => minutes > 0 && minutes <= (longest ?? MAX_AUTO_LOCK_MINUTES))
    .sort((a, b) => a - b)
    .map((minutes): [number, string] => [minutes, durationText(minutes)]);
  return longest === undefined ? [...choices, [0, t("settings_never")]] : choices;
}
