import { useState } from "preact/hooks";
import type { AccountFields } from "../../vault/account.ts";
import { Button, IconButton } from "../controls/button.tsx";
import { Field } from "../controls/field.tsx";
import { errorText, t } from "../i18n.ts";
import { describeEntry } from "./site-text.ts";

type Kind = AccountFields["kind"];

interface SiteFieldsProps {
  kind: Kind;
  sites: string[];
  onChange(sites: string[]): void;
  focus: boolean;
}

/** One input for each site of an account, each saying what it matches. */
export function SiteFields({ kind, sites, onChange, focus }: SiteFieldsProps) {
  const [focused, setFocused] = useState(focus ? 0 : -1);
  function resize(next: string[]) {
    setFocused(next.length - 1);
    onChange(next);
  }
  return (
    <div class="stack tight">
      {sites.map((entry, index) => {
        const label = index === 0 ? t("site") : t("site_number", { number: index + 1 });
        return (
          <Field
            key={index}
            label={label}
            value={entry}
            onInput={(value) => onChange(sites.with(index, value))}
            placeholder={kind === "proxy" ? "proxy.corp.example:3128" : "intranet.corp.example"}
            focus={index === focused}
            {...verdictOn(entry, kind)}
          >
            {sites.length > 1 && (
              <IconButton
                icon="close"
                label={t("remove_site", { site: label })}
                onClick={() => resize(sites.toSpliced(index, 1))}
              />
            )}
          </Field>
        );
      })}
      <Button look="link" icon="plus" onClick={() => resize([...sites, ""])}>
        {t("add_site")}
      </Button>
    </div>
  );
}

function verdictOn(entry: string, kind: Kind) {
  if (!entry.trim()) return { hint: kind === "proxy" ? t("proxy_hint") : t("site_hint") };
  try {
    const { site, text } = describeEntry(entry, kind);
    const hint = (
      <>
        <p>{text}</p>
        {kind === "site" && site.scheme === "http" && <p class="warning">{t("http_warning")}</p>}
        {kind === "proxy" && /^\s*https:/i.test(entry) && <p class="warning">{t("proxy_tls_warning")}</p>}
      </>
    );
    return { hint };
  } catch (error) {
    return { invalid: true, hint: <p class="error">{errorText(error)}</p> };
  }
}
