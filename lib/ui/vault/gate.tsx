import type { ComponentChildren } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { VaultState } from "../../vault/vault.ts";
import { Button } from "../controls/button.tsx";
import { Logo } from "../controls/icon.tsx";
import { ErrorNotice } from "../controls/notice.tsx";
import { hideToast } from "../controls/toast.tsx";
import { type Query, useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";
import { CreateVault } from "./create-vault.tsx";
import { DamagedVault, ForgottenPassword } from "./set-aside.tsx";
import { UnlockForm } from "./unlock-form.tsx";

/** The vault's state. Locking also takes away a toast, which may name an account. */
export function useVaultState(): Query<VaultState> {
  const state = useQuery(() => api.vaultState(), ["state"]);
  useLayoutEffect(() => {
    if (state.value !== "unlocked") hideToast();
  }, [state.value]);
  return state;
}

/** A centred screen under the logo. */
export function Cover(props: { title: string; text?: string; children: ComponentChildren }) {
  return (
    <div class="cover stack">
      <div class="cover-head">
        <Logo size={48} />
        <h1>{props.title}</h1>
        {props.text && <p class="muted">{props.text}</p>}
      </div>
      {props.children}
    </div>
  );
}

/** What stands in for a screen until the vault is unlocked. `children` go above the form. */
export function Gate({ state, children }: { state: Query<VaultState>; children?: ComponentChildren }) {
  if (state.error) {
    return (
      <Cover title="Postern">
        <ErrorNotice error={state.error} />
        <Button onClick={() => location.reload()}>{t("try_again")}</Button>
      </Cover>
    );
  }
  switch (state.value) {
    case "absent":
      return (
        <Cover key="absent" title={t("create_title")} text={t("create_text")}>
          <CreateVault />
        </Cover>
      );
    case "locked":
      return (
        <Cover key="locked" title={t("locked_title")} text={t("locked_text")}>
          {children}
          <UnlockForm />
          <ForgottenPassword />
        </Cover>
      );
    case "damaged":
      return (
        <Cover key="damaged" title={t("damaged_title")}>
          <DamagedVault />
        </Cover>
      );
    default:
      return null;
  }
}
