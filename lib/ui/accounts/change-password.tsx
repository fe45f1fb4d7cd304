import { useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import type { Outcome } from "../../auth/report.ts";
import { Button } from "../controls/button.tsx";
import { PasswordField } from "../controls/field.tsx";
import { Form } from "../controls/form.tsx";
import { showToast } from "../controls/toast.tsx";
import { InputError, t, textOf } from "../i18n.ts";
import { Strength } from "../vault/strength.tsx";
import { useAddressField } from "./address-field.tsx";
import { generatePassword } from "./generator.ts";

interface ChangePasswordProps {
  account: AccountView;
  tabUrl?: string;
  /** Also called when the reply was lost: the account's own screen then offers both passwords. */
  onDone(): void;
}

export function ChangePassword({ account, tabUrl, onDone }: ChangePasswordProps) {
  const address = useAddressField(account, tabUrl);
  const [password, setPassword] = useState("");
  async function change() {
    const answer = await api.changeSitePassword(account.id, address.url(), password);
    if (answer.result === "unchanged") {
      const paused = account.id in (await api.pauses());
      throw new InputError(`${t("change_failed")} ${whyUnchanged(answer.outcome, paused)}`);
    }
    if (answer.result === "changed") showToast(t("change_done"));
    onDone();
  }
  return (
    <Form onSubmit={change} submit={t("change_on_site")} progress={t("changing")} onCancel={onDone}>
      <p class="muted">{t("change_text")}</p>
      {address.field}
      <div class="stack tight">
        <PasswordField
          label={t("new_password")}
          value={password}
          onInput={setPassword}
          focus
          hint={password && <Strength password={password} />}
        />
        <Button look="link" icon="key" onClick={() => setPassword(generatePassword())}>
          {t("generate")}
        </Button>
      </div>
    </Form>
  );
}

/** A refusal that left the account running was about the new password, not the old. */
function whyUnchanged(outcome: Outcome, paused: boolean): string {
  if (outcome === "refused" && !paused) return t("change_refused");
  if (outcome === "unsupported-scheme") return t("change_needs_srd");
  return `${textOf("outcome", outcome)}. ${textOf("advice", outcome)}`;
}
