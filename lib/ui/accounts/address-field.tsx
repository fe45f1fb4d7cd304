import type { ComponentChild } from "preact";
import { useId, useState } from "preact/hooks";
import type { AccountView } from "../../api/vault-api.ts";
import { savedSiteAt } from "../../sites/saved-sites.ts";
import { addressOf, formatSite, parseSite } from "../../sites/site.ts";
import { Field } from "../controls/field.tsx";
import { InputError, t } from "../i18n.ts";
import { openableSites } from "./site-text.ts";

function isCovered(account: AccountView, url: string): boolean {
  return savedSiteAt(account, addressOf(url)) !== undefined;
}

/** An input for one of the account's addresses. It starts with `tabUrl` if the account covers that. */
export function useAddressField(account: AccountView, tabUrl = ""): { field: ComponentChild; url(): string } {
  const choices = openableSites(account);
  const [text, setText] = useState(
    isCovered(account, tabUrl) ? tabUrl.replace(/[?#].*/, "") : (choices[0] ?? ""),
  );
  const list = useId();
  return {
    field: (
      <Field label={t("address")} value={text} onInput={setText} list={list} hint={t("address_hint")}>
        <datalist id={list}>
          {choices.map((choice) => (
            <option key={choice} value={choice} />
          ))}
        </datalist>
      </Field>
    ),
    url() {
      const site = parseSite(text);
      // Servers tell /docs from /docs/, and an entry does not.
      const url = formatSite(site) + (site.segments.length === 0 || text.trim().endsWith("/") ? "/" : "");
      if (site.wildcard || !isCovered(account, url)) throw new InputError(t("address_not_covered"));
      return url;
    },
  };
}
