import type { SettingsView } from "../../../api/vault-api.ts";
import type { Policy } from "../../../vault/settings.ts";
import { Notice } from "../../controls/notice.tsx";
import { t } from "../../i18n.ts";
import { schemeNames } from "../../logins/schemes.ts";
import { Card, Pairs } from "../layout.tsx";
import { durationText } from "./auto-lock-choices.ts";

/** A row for every key, so that a new key cannot be left unshown. */
function rowsOf(policy: Policy): Record<keyof Policy, [name: string, value: string | false | undefined]> {
  const { allowedSites, allowedSchemes, maxAutoLockMinutes: minutes } = policy;
  return {
    syncServer: [t("policy_sync_server"), policy.syncServer],
    allowedSites: [t("policy_allowed_sites"), allowedSites && (allowedSites.join(", ") || t("policy_none"))],
    blockedSites: [t("policy_blocked_sites"), policy.blockedSites?.join(", ")],
    allowedSchemes: [
      t("policy_schemes"),
      allowedSchemes && (schemeNames(allowedSchemes) || t("policy_none")),
    ],
    httpsOnly: [t("policy_http"), policy.httpsOnly && t("policy_forbidden")],
    forbidNtlmV1: ["NTLMv1", policy.forbidNtlmV1 && t("policy_forbidden")],
    maxAutoLockMinutes: [t("policy_auto_lock"), minutes !== undefined && durationText(minutes)],
    disableExport: [t("export_title"), policy.disableExport && t("policy_forbidden")],
  };
}

/** What the administrator has fixed. Nothing shows while that is nothing. */
export function PolicyCard({ policy, brokenPolicyKeys }: SettingsView) {
  const rows = Object.values(rowsOf(policy));
  return rows.some(([, value]) => value) ? (
    <Card title={t("set_by_policy")} text={t("policy_text")}>
      {brokenPolicyKeys.length > 0 && (
        <Notice tone="warning">{t("policy_broken", { keys: brokenPolicyKeys.join(", ") })}</Notice>
      )}
      <Pairs rows={rows} />
    </Card>
  ) : null;
}
