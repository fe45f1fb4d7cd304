import { useState } from "preact/hooks";
import { api } from "../../../api/client.ts";
import { isPosternError } from "../../../errors.ts";
import type { SyncStatus } from "../../../sync/status.ts";
import { Field, PasswordField } from "../../controls/field.tsx";
import { Form } from "../../controls/form.tsx";
import { type MessageKey, t, textOf } from "../../i18n.ts";
import { useNewMasterPassword } from "../../vault/new-master-password.tsx";
import { Card } from "../layout.tsx";
import { typed } from "../password-confirm.tsx";

const WAYS = {
  setUp: { title: "sync_way_set_up", text: "sync_way_set_up_text" },
  join: { title: "join_synced_vault", text: "sync_way_join_text" },
} satisfies Record<string, { title: MessageKey; text: MessageKey }>;
type Way = keyof typeof WAYS;

/** Turns sync on: by creating the server account, or by joining one. */
export function SignIn({ status, hasVault }: { status: SyncStatus; hasVault: boolean }) {
  const [way, setWay] = useState<Way>(hasVault ? "setUp" : "join");
  const [typedServer, setServer] = useState("");
  const [account, setAccount] = useState("");
  const [password, setPassword] = useState("");
  const [invite, setInvite] = useState("");
  const [localPassword, setLocalPassword] = useState<string | null>(null);
  const newPassword = useNewMasterPassword(t("master_password"), t("confirm_master_password"));
  const server = status.policyServer ?? typedServer;
  const joining = way === "join";
  const createsVault = !joining && !hasVault;

  async function signIn() {
    const login = {
      server,
      account,
      masterPassword: createsVault ? newPassword.confirmed() : typed(password),
    };
    try {
      if (joining) await api.joinSync({ ...login, ...(localPassword && { localPassword }) });
      else await api.setUpSync({ ...login, invite });
    } catch (error) {
      if (isPosternError(error, "sync-local-password-needed")) setLocalPassword(localPassword ?? "");
      throw error;
    }
  }

  return (
    <Card title={t("sync_turn_on")}>
      <Ways way={way} onChange={setWay} />
      <Form
        key={way}
        onSubmit={signIn}
        submit={t(joining ? "sync_join" : "sync_set_up")}
        progress={textOf("step", status.step ?? "connecting")}
      >
        <Field
          label={t("sync_server")}
          value={server}
          onInput={setServer}
          readOnly={status.policyServer !== null}
          placeholder="sync.corp.example"
          hint={t(status.policyServer === null ? "sync_server_hint" : "set_by_policy")}
        />
        <Field
          label={t("sync_account")}
          value={account}
          onInput={setAccount}
          hint={t(joining ? "sync_account_join_hint" : "sync_account_hint")}
        />
        {createsVault ? (
          newPassword.fields
        ) : (
          <PasswordField
            label={t("master_password")}
            value={password}
            onInput={setPassword}
            hint={t(joining ? "sync_password_join_hint" : "sync_password_hint")}
          />
        )}
        {!joining && (
          <Field label={t("sync_invite")} value={invite} onInput={setInvite} hint={t("sync_invite_hint")} />
        )}
        {joining && localPassword !== null && (
          <PasswordField
            label={t("sync_local_password")}
            value={localPassword}
            onInput={setLocalPassword}
            focus
          />
        )}
      </Form>
    </Card>
  );
}

function Ways({ way, onChange }: { way: Way; onChange(way: Way): void }) {
  return (
    <div class="ways" role="radiogroup" aria-label={t("sync_turn_on")}>
      {(Object.keys(WAYS) as Way[]).map((each) => (
        <label key={each}>
          <input
            type="radio"
            name="way"
            aria-label={t(WAYS[each].title)}
            aria-describedby={`way-${each}`}
            checked={each === way}
            onChange={() => onChange(each)}
          />
          <span class="two-lines">
            <strong>{t(WAYS[each].title)}</strong>
            <span class="hint" id={`way-${each}`}>
              {t(WAYS[each].text)}
            </span>
          </span>
        </label>
      ))}
    </div>
  );
}
