import { useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import { isPosternError } from "../../errors.ts";
import type { AccountFields } from "../../vault/account.ts";
import { Checkbox } from "../controls/choice.tsx";
import { Disclosure } from "../controls/disclosure.tsx";
import { Field, PasswordField } from "../controls/field.tsx";
import { Form } from "../controls/form.tsx";
import { ErrorNotice, Notice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { errorText, InputError, t } from "../i18n.ts";
import { FailureNotice } from "../logins/failures.tsx";
import { AccountOptions } from "./account-options.tsx";
import { BLANK_DRAFT, changesBetween, loadDraft, tidy } from "./draft.ts";
import { SiteFields } from "./site-fields.tsx";
import { shortSite } from "./site-text.ts";

/** What the editor opens with. */
export interface EditorStart {
  /** Without it, the account is new. */
  id?: string;
  /** An entry to add to the account's sites. */
  site?: string;
  kind?: AccountFields["kind"];
  /** The schemes that the site offered, as people spell them. */
  schemes?: string;
  showOptions?: boolean;
}

interface EditorProps extends EditorStart {
  onSaved(id: string): unknown;
  onCancel?(): void;
}

export function Editor(props: EditorProps) {
  return props.id ? <SavedEditor {...props} id={props.id} /> : <DraftEditor {...props} saved={BLANK_DRAFT} />;
}

/** The sites of the other accounts in which the same password is paused. */
async function sitesPausedWith(id: string): Promise<string[]> {
  const { pausedWith } = await api.accountStanding(id);
  const others = await Promise.all(pausedWith.map((other) => api.getAccount(other)));
  return [...new Set(others.flatMap(({ sites }) => sites.map(shortSite)))];
}

function SavedEditor(props: EditorProps & { id: string }) {
  const { value: saved, error } = useQuery(() => loadDraft(props.id));
  const paused = useQuery(() => sitesPausedWith(props.id).catch(() => []), ["logins", "accounts"]).value;
  return saved && paused ? (
    <DraftEditor {...props} saved={saved} pausedSites={paused} />
  ) : (
    <ErrorNotice error={error} />
  );
}

function DraftEditor(props: EditorProps & { saved: AccountFields; pausedSites?: string[] }) {
  const { id, saved, pausedSites = [], site, schemes, onSaved, onCancel } = props;
  const [sharesPassword, setSharesPassword] = useState(true);
  const [draft, setDraft] = useState<AccountFields>(() => {
    const sites = [...new Set([...saved.sites, ...(site ? [site] : [])])];
    return { ...saved, kind: props.kind ?? saved.kind, sites: sites.length > 0 ? sites : [""] };
  });
  const change = (fields: Partial<AccountFields>) => setDraft((now) => ({ ...now, ...fields }));

  async function save() {
    const account = tidy(draft);
    // An empty password is nearly always a slip, and trying it would cost a failed logon.
    const wasEmpty = id && !saved.password;
    if (account.sites.length > 0 && account.username && !account.password && !wasEmpty) {
      throw new InputError(t("password_missing"));
    }
    try {
      const alone = !sharesPassword || pausedSites.length === 0;
      if (id) await api.editAccount(id, changesBetween(saved, account), { alone });
      await onSaved(id ?? (await api.addAccount(account)));
    } catch (error) {
      const entry = isPosternError(error) && error.details.entry;
      throw entry ? new InputError(t("entry_problem", { entry, problem: errorText(error) })) : error;
    }
  }

  return (
    <Form onSubmit={save} submit={t("save")} onCancel={onCancel}>
      {schemes && <Notice tone="info">{t("site_asks_for", { schemes })}</Notice>}
      {id && <FailureNotice id={id} />}
      {pausedSites.length > 0 && (
        <Checkbox
          label={t("share_password")}
          hint={pausedSites.join(", ")}
          value={sharesPassword}
          onChange={setSharesPassword}
        />
      )}
      <SiteFields
        kind={draft.kind}
        sites={draft.sites}
        onChange={(sites) => change({ sites })}
        focus={!id && !site}
      />
      <Field
        label={t("username")}
        value={draft.username}
        onInput={(username) => change({ username })}
        focus={!id && Boolean(site)}
        hint={<UsernameHint username={draft.username} />}
      />
      <PasswordField
        label={t("password")}
        value={draft.password}
        onInput={(password) => change({ password })}
        hint={<SpaceWarning text={draft.password} />}
      />
      <Disclosure summary={t("more_options")} startOpen={props.showOptions}>
        <AccountOptions account={draft} onChange={change} />
      </Disclosure>
    </Form>
  );
}

function UsernameHint({ username }: { username: string }) {
  const [, domain, user] = /^([^\\]+)\\(.+)$/.exec(username) ?? [];
  return (
    <>
      <p>{domain && user ? t("username_split", { domain, user }) : t("username_hint")}</p>
      {/^[\w.-]+\/[^/]+$/.test(username) && <p class="warning">{t("username_slash")}</p>}
      <SpaceWarning text={username} />
    </>
  );
}

function SpaceWarning({ text }: { text: string }) {
  return text === text.trim() ? null : <p class="warning">{t("outer_space")}</p>;
}
