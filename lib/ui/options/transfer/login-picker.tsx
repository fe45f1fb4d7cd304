import { useMemo, useState } from "preact/hooks";
import { usesHttp } from "../../accounts/site-text.ts";
import { Button } from "../../controls/button.tsx";
import { Icon } from "../../controls/icon.tsx";
import { Chip } from "../../controls/notice.tsx";
import { t } from "../../i18n.ts";
import { LongList, TwoLines } from "./long-list.tsx";
import { matching, type PlannedLogin } from "./plan.ts";

interface LoginPickerProps {
  logins: PlannedLogin[];
  unticked: ReadonlySet<PlannedLogin>;
  onChange(unticked: ReadonlySet<PlannedLogin>): void;
}

/** The logins of a file, each with a tick box. "All" and "None" act on those that the search shows. */
export function LoginPicker({ logins, unticked, onChange }: LoginPickerProps) {
  const [search, setSearch] = useState("");
  const shown = useMemo(() => matching(logins, search), [logins, search]);

  function tick(some: PlannedLogin[], on: boolean) {
    const next = new Set(unticked);
    for (const login of some) next[on ? "delete" : "add"](login);
    onChange(next);
  }

  return (
    <>
      <div class="actions">
        <div class="search grow">
          <Icon name="search" />
          <input
            type="search"
            aria-label={t("import_search")}
            placeholder={t("import_search")}
            autocomplete="off"
            spellcheck={false}
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        </div>
        <Button onClick={() => tick(shown, true)}>
          {t(search ? "import_tick_found" : "import_tick_all")}
        </Button>
        <Button onClick={() => tick(shown, false)}>
          {t(search ? "import_untick_found" : "import_untick_all")}
        </Button>
      </div>
      {shown.length === 0 ? (
        <p class="muted">{t("no_match")}</p>
      ) : (
        <LongList key={search} label={t("import_usable")} items={shown}>
          {(each) => (
            <label class="long-row">
              <input
                type="checkbox"
                checked={!unticked.has(each)}
                onChange={(event) => tick([each], event.currentTarget.checked)}
              />
              <TwoLines first={each.site} second={each.login.username} />
              <Remarks {...each} />
            </label>
          )}
        </LongList>
      )}
    </>
  );
}

/** Whatever sets a login apart. A file may carry options that weaken an account, and they must not pass unseen. */
function Remarks({ login, status }: PlannedLogin) {
  const initiators = login.allowedInitiators?.join(", ");
  return (
    <span class="remarks">
      {login.kind === "proxy" && <Chip>{t("chip_proxy")}</Chip>}
      {login.enabled === false && <Chip>{t("chip_off")}</Chip>}
      {status === "adds-sites" && <Chip tone="info">{t("import_adds_site")}</Chip>}
      {status === "other-password" && <Chip tone="warning">{t("import_other_password")}</Chip>}
      {usesHttp(login) && <Chip tone="warning">{t("chip_http")}</Chip>}
      {login.allowBasicOverHttp && <Chip tone="error">{t("option_basic")}</Chip>}
      {login.allowNtlmV1 && <Chip tone="error">{t("option_ntlm_v1")}</Chip>}
      {login.signOnHost && <Chip tone="warning">{t("option_sign_on")}</Chip>}
      {login.negotiateByBrowser && <Chip>{t("option_negotiate")}</Chip>}
      {initiators && (
        <span title={initiators}>
          <Chip tone="warning">{t("import_initiators")}</Chip>
        </span>
      )}
    </span>
  );
}
