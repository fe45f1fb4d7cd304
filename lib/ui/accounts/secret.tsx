import type { ComponentChildren } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { subscribe } from "../../api/client.ts";
import { copyPassword } from "../clipboard.ts";
import { IconButton } from "../controls/button.tsx";
import { t } from "../i18n.ts";

/** A labelled value with buttons at its end. */
export function Fact(props: { label: string; value: ComponentChildren; children?: ComponentChildren }) {
  return (
    <div class="fact">
      <div class="grow">
        <div class="hint">{props.label}</div>
        <div class="fact-value">{props.value}</div>
      </div>
      {props.children}
    </div>
  );
}

interface SecretProps {
  label: string;
  /** Called for each reveal and copy, so that the page holds a password only while it shows it. */
  load(): Promise<string>;
  /** Tells its buttons from those of the account's own password. */
  name?: string;
  children?: ComponentChildren;
}

export function Secret({ label, load, name, children }: SecretProps) {
  const [password, setPassword] = useState<string | null>(null);
  // A change to the account may have replaced the password that is shown.
  useLayoutEffect(() => subscribe(["accounts"], () => setPassword(null)), []);
  const shown = password !== null;
  const named = (action: string) => (name ? `${action} (${name})` : action);
  return (
    <Fact
      label={label}
      value={shown ? <code>{password}</code> : <span aria-hidden="true">••••••••••••</span>}
    >
      <IconButton
        icon={shown ? "hide" : "show"}
        label={named(shown ? t("hide_password") : t("show_password"))}
        onClick={async () => setPassword(shown ? null : await load())}
      />
      <IconButton
        icon="copy"
        label={named(t("copy_password"))}
        onClick={async () => copyPassword(await load())}
      />
      {children}
    </Fact>
  );
}
