import { useRef, useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import { PasswordField } from "../controls/field.tsx";
import { Form } from "../controls/form.tsx";
import { InputError, t } from "../i18n.ts";

export function UnlockForm({ onCancel }: { onCancel?(): void }) {
  const [password, setPassword] = useState("");
  const field = useRef<HTMLDivElement>(null);
  async function unlock() {
    if (!password) throw new InputError(t("master_password_missing"));
    try {
      await api.unlock(password);
    } catch (error) {
      const input = field.current?.querySelector("input");
      input?.focus();
      input?.select();
      throw error;
    }
  }
  return (
    <Form onSubmit={unlock} submit={t("unlock")} progress={t("unlocking")} onCancel={onCancel}>
      <div ref={field}>
        <PasswordField label={t("master_password")} value={password} onInput={setPassword} focus />
      </div>
    </Form>
  );
}
