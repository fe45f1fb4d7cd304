import type { ComponentProps } from "preact";
import { useState } from "preact/hooks";
import { Confirm } from "../controls/confirm.tsx";
import { PasswordField } from "../controls/field.tsx";
import { InputError, t } from "../i18n.ts";

interface PasswordConfirmProps extends Omit<ComponentProps<typeof Confirm>, "onConfirm" | "onClose"> {
  onConfirm(masterPassword: string): Promise<unknown>;
}

/** What was typed into a master password's field. Throws if nothing was. */
export function typed(masterPassword: string): string {
  if (!masterPassword) throw new InputError(t("master_password_missing"));
  return masterPassword;
}

/** A button that unfolds into a question which only a master password answers. */
export function PasswordConfirm({ onConfirm, children, ...confirm }: PasswordConfirmProps) {
  const [password, setPassword] = useState("");
  return (
    <Confirm {...confirm} onConfirm={() => onConfirm(typed(password))} onClose={() => setPassword("")}>
      {children}
      <PasswordField label={t("master_password")} value={password} onInput={setPassword} focus />
    </Confirm>
  );
}
