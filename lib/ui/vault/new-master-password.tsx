import type { ComponentChild } from "preact";
import { useState } from "preact/hooks";
import { Field, PasswordField } from "../controls/field.tsx";
import { Notice } from "../controls/notice.tsx";
import { InputError, t } from "../i18n.ts";
import { Strength } from "./strength.tsx";

interface NewMasterPassword {
  fields: ComponentChild;
  /** Throws unless it was typed the same twice. */
  confirmed(): string;
  clear(): void;
}

export function useNewMasterPassword(label: string, confirmLabel: string, focus = false): NewMasterPassword {
  const [password, setPassword] = useState("");
  const [again, setAgain] = useState("");
  return {
    fields: (
      <>
        <PasswordField
          label={label}
          value={password}
          onInput={setPassword}
          focus={focus}
          hint={<Strength password={password} />}
        />
        <Field label={confirmLabel} value={again} onInput={setAgain} masked />
        <Notice tone="warning">{t("cannot_recover")}</Notice>
      </>
    ),
    confirmed() {
      if (password !== again) throw new InputError(t("passwords_differ"));
      return password;
    },
    clear() {
      setPassword("");
      setAgain("");
    },
  };
}
