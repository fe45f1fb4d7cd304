import { api } from "../../api/client.ts";
import { Confirm } from "../controls/confirm.tsx";
import { ErrorNotice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { t } from "../i18n.ts";

const setAside = () => api.setVaultAside();

export function ForgottenPassword() {
  return (
    <Confirm
      look="link"
      label={t("forgot_password")}
      explanation={t("forgot_text")}
      submit={t("set_aside")}
      danger
      onConfirm={setAside}
    />
  );
}

export function DamagedVault() {
  // Unlocking a damaged vault fails with the cause before it looks at the password.
  const { error } = useQuery(() => api.unlock(""));
  return (
    <>
      <ErrorNotice error={error} />
      <p>{t("damaged_text")}</p>
      <Confirm
        label={t("start_over")}
        explanation={t("start_over_text")}
        submit={t("set_aside")}
        danger
        onConfirm={setAside}
      />
    </>
  );
}
