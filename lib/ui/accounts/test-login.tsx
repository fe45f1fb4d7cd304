import { useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import type { LoginRecord } from "../../auth/report.ts";
import { Form } from "../controls/form.tsx";
import { t } from "../i18n.ts";
import { FailureNotice } from "../logins/failures.tsx";
import { OutcomeNotice } from "../logins/outcome.tsx";
import { Timeline } from "../logins/timeline.tsx";
import { useAddressField } from "./address-field.tsx";

export function TestLogin({ account, tabUrl }: { account: AccountView; tabUrl?: string }) {
  const address = useAddressField(account, tabUrl);
  const [record, setRecord] = useState<LoginRecord>();
  async function test() {
    setRecord(undefined);
    setRecord(await api.testLogin(account.id, address.url()));
  }
  return (
    <div class="stack">
      <Form onSubmit={test} submit={t("run_test")} progress={t("testing")}>
        {!record && <p class="muted">{t("test_text")}</p>}
        {address.field}
        <FailureNotice id={account.id} />
      </Form>
      {record && (
        <>
          <OutcomeNotice record={record} announce />
          <Timeline record={record} />
        </>
      )}
    </div>
  );
}
