import { useId } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { AccountFields } from "../../vault/account.ts";
import { Checkbox, Select } from "../controls/choice.tsx";
import { Chip } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";

const KEY_BITS = [2048, 4096, 8192] as const;

interface AccountOptionsProps {
  account: AccountFields;
  onChange(change: Partial<AccountFields>): void;
}

function FixedByPolicy() {
  return <Chip tone="info">{t("set_by_policy")}</Chip>;
}

/** Everything beyond site, username and password. */
export function AccountOptions({ account, onChange }: AccountOptionsProps) {
  const policy = useQuery(() => api.getSettings(), ["settings"]).value?.policy ?? {};
  const noBasic = policy.httpsOnly || policy.allowedSchemes?.includes("basic") === false;
  return (
    <>
      <Checkbox
        label={t("option_enabled")}
        value={account.enabled}
        onChange={(enabled) => onChange({ enabled })}
      />
      <Checkbox
        label={t("option_proxy")}
        hint={t("option_proxy_hint")}
        value={account.kind === "proxy"}
        onChange={(proxy) => onChange({ kind: proxy ? "proxy" : "site" })}
      />
      <Checkbox
        label={t("option_basic")}
        hint={
          noBasic ? (
            <FixedByPolicy />
          ) : (
            <Risk taken={account.allowBasicOverHttp} text={t("option_basic_hint")} />
          )
        }
        disabled={noBasic}
        value={account.allowBasicOverHttp && !noBasic}
        onChange={(allowBasicOverHttp) => onChange({ allowBasicOverHttp })}
      />
      <Checkbox
        label={t("option_ntlm_v1")}
        hint={
          policy.forbidNtlmV1 ? (
            <FixedByPolicy />
          ) : (
            <Risk taken={account.allowNtlmV1} text={t("option_ntlm_v1_hint")} />
          )
        }
        disabled={policy.forbidNtlmV1}
        value={account.allowNtlmV1 && !policy.forbidNtlmV1}
        onChange={(allowNtlmV1) => onChange({ allowNtlmV1 })}
      />
      <Checkbox
        label={t("option_negotiate")}
        hint={t("option_negotiate_hint")}
        value={account.negotiateByBrowser}
        onChange={(negotiateByBrowser) => onChange({ negotiateByBrowser })}
      />
      {account.kind === "site" && <SiteOptions account={account} onChange={onChange} />}
    </>
  );
}

function Risk({ taken, text }: { taken: boolean; text: string }) {
  return <p class={taken ? "warning" : undefined}>{text}</p>;
}

function SiteOptions({ account, onChange }: AccountOptionsProps) {
  const id = useId();
  return (
    <>
      <Checkbox
        label={t("option_binding")}
        hint={t("option_binding_hint")}
        value={account.srdChannelBinding}
        onChange={(srdChannelBinding) => onChange({ srdChannelBinding })}
      />
      <Checkbox
        label={t("option_revision")}
        hint={t("option_revision_hint")}
        value={account.srdRevision2018}
        onChange={(srdRevision2018) => onChange({ srdRevision2018 })}
      />
      <Select
        label={t("option_key_size")}
        options={KEY_BITS.map((bits) => [bits, t("key_bits", { bits: String(bits) })] as const)}
        value={account.srdKeyBits}
        onChange={(srdKeyBits) => onChange({ srdKeyBits })}
      />
      <Checkbox
        label={t("option_sign_on")}
        hint={<Risk taken={account.signOnHost} text={t("option_sign_on_hint")} />}
        value={account.signOnHost}
        onChange={(signOnHost) => onChange({ signOnHost })}
      />
      <div class="field">
        <label for={id}>{t("option_initiators")}</label>
        <textarea
          id={id}
          rows={2}
          spellcheck={false}
          aria-describedby={`${id}-hint`}
          value={account.allowedInitiators.join("\n")}
          onInput={(event) => onChange({ allowedInitiators: event.currentTarget.value.split("\n") })}
        />
        <div class="hint" id={`${id}-hint`}>
          {t("option_initiators_hint")}
        </div>
      </div>
    </>
  );
}
