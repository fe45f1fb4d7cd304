import { useEffect, useState } from "preact/hooks";
import { MIN_MASTER_PASSWORD_LENGTH } from "../../vault/limits.ts";
import { t } from "../i18n.ts";

const TYPING_PAUSE_MS = 150;
const WORDS = ["strength_0", "strength_1", "strength_2", "strength_3", "strength_4"] as const;

/** How hard a password is to guess. It advises and refuses nothing. */
export function Strength({ password }: { password: string }) {
  const [score, setScore] = useState<0 | 1 | 2 | 3 | 4>();
  useEffect(() => {
    if (!password) return setScore(undefined);
    const timer = setTimeout(async () => {
      const { scoreOf } = await import("./score.ts");
      setScore(scoreOf(password));
    }, TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [password]);
  const shown = password ? score : undefined;
  return (
    <>
      <div class="strength" data-score={shown} />
      <p aria-live="polite">
        {shown === undefined ? t("strength_hint", { limit: MIN_MASTER_PASSWORD_LENGTH }) : t(WORDS[shown])}
      </p>
    </>
  );
}
