import { api } from "../../api/client.ts";
import type { Pause } from "../../auth/report.ts";
import { Notice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { counted, formatTime, t } from "../i18n.ts";

/** Many domains lock a user at the third failure. */
export const NEAR_LOCKOUT = 2;

export interface Failures {
  /** The user's logons that have failed or gone unconfirmed since the last success. */
  count: number;
  pause?: Pause;
}

async function loadFailures(id: string): Promise<Failures> {
  const [{ failures }, { [id]: pause }] = await Promise.all([api.accountStanding(id), api.pauses()]);
  // A pause that came by sync counts another device's failures.
  return { count: Math.max(failures, pause?.failures ?? 0), pause };
}

/** As they are now. Undefined while they load, and null if there is no such account. */
export function useFailures(id: string | undefined): Failures | null | undefined {
  const { value, error } = useQuery(async () => (id ? loadFailures(id) : null), ["logins", "accounts"], [id]);
  return error ? null : value;
}

/** What to know before allowing one more try. */
export function FailureCount({ count, pause }: Failures) {
  return (
    <>
      {count > 0 && (
        <p>
          {counted("failures", count)} {count >= NEAR_LOCKOUT && <strong>{t("lockout_warning")}</strong>}
        </p>
      )}
      {pause?.retryAt && <p>{t("pause_retry", { time: formatTime(pause.retryAt) })}</p>}
    </>
  );
}

/** Shows nothing while no logon of the account's user has failed. */
export function FailureNotice({ id }: { id: string }) {
  const count = useFailures(id)?.count ?? 0;
  return count === 0 ? null : (
    <Notice tone={count >= NEAR_LOCKOUT ? "warning" : "info"}>
      <FailureCount count={count} />
    </Notice>
  );
}
