import { api } from "../../api/client.ts";
import { IconButton } from "../controls/button.tsx";
import { ErrorNotice } from "../controls/notice.tsx";
import { showToast } from "../controls/toast.tsx";
import { useQuery } from "../hooks.ts";
import { formatTime, t, textOf } from "../i18n.ts";
import { Secret } from "./secret.tsx";

export function EarlierPasswords({ id }: { id: string }) {
  const { value: passwords, error } = useQuery(() => api.earlierPasswords(id), ["accounts"]);
  async function restore(password: string) {
    await api.restorePassword(id, password);
    showToast(t("password_restored"));
  }
  if (!passwords) return <ErrorNotice error={error} />;
  return (
    <div class="facts">
      {passwords.map(({ password, reason, replacedAt }, index) => {
        const name = t("earlier_number", { number: index + 1 });
        return (
          <Secret
            key={`${replacedAt} ${index}`}
            name={name}
            label={textOf("replaced", reason, { time: formatTime(replacedAt) })}
            load={async () => password}
          >
            <IconButton icon="sync" label={`${t("use_again")} (${name})`} onClick={() => restore(password)} />
          </Secret>
        );
      })}
    </div>
  );
}
