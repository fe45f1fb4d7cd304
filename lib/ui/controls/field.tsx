import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { useFocus } from "../hooks.ts";
import { t } from "../i18n.ts";
import { IconButton } from "./button.tsx";

export interface FieldProps {
  label: string;
  value: string;
  onInput(value: string): void;
  placeholder?: string;
  hint?: ComponentChildren;
  invalid?: boolean;
  focus?: boolean;
  masked?: boolean;
  readOnly?: boolean;
  /** The id of a datalist. */
  list?: string;
  /** Buttons at the end of the input. */
  children?: ComponentChildren;
}

/** A labelled input whose text the browser neither corrects, remembers nor sends to a spell checker. */
export function Field({
  label,
  onInput,
  hint,
  invalid,
  focus = false,
  masked,
  children,
  ...input
}: FieldProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="input-row">
        <input
          {...(input as Omit<typeof input, "list">)}
          id={id}
          ref={useFocus<HTMLInputElement>(focus)}
          type={(masked ? "password" : "text") as "text"}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          aria-invalid={invalid}
          aria-describedby={`${id}-hint`}
          onInput={(event) => onInput(event.currentTarget.value)}
        />
        {children}
      </div>
      <div class="hint" id={`${id}-hint`}>
        {hint}
      </div>
    </div>
  );
}

function RevealButton({ shown, onClick }: { shown: boolean; onClick(): unknown }) {
  const label = shown ? t("hide_password") : t("show_password");
  return <IconButton icon={shown ? "hide" : "show"} label={label} onClick={onClick} />;
}

/** Warns of Caps Lock, the commonest cause of a wrong password. */
export function PasswordField({ hint, children, ...field }: FieldProps) {
  const [shown, setShown] = useState(false);
  const [capsLock, setCapsLock] = useState(false);
  const hints = (
    <>
      {capsLock && <p class="warning">{t("caps_lock")}</p>}
      {hint}
    </>
  );
  return (
    <div onKeyUpCapture={(event) => setCapsLock(event.getModifierState("CapsLock"))}>
      <Field {...field} masked={!shown} hint={hints}>
        <RevealButton shown={shown} onClick={() => setShown(!shown)} />
        {children}
      </Field>
    </div>
  );
}
