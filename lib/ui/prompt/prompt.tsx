import { useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { Answer, Question } from "../../auth/report.ts";
import { initiatorName } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { Checkbox } from "../controls/choice.tsx";
import { Form } from "../controls/form.tsx";
import { ErrorNotice } from "../controls/notice.tsx";
import { Toast } from "../controls/toast.tsx";
import { useFocus, useQuery } from "../hooks.ts";
import { counted, t } from "../i18n.ts";
import { Cover } from "../vault/gate.tsx";
import { UnlockForm } from "../vault/unlock-form.tsx";

interface AskProps<Kind extends Question["kind"]> {
  question: Question & { kind: Kind };
  answer(answer: Answer): Promise<void>;
}

/** The window for waiting requests. It shows the oldest question; the background closes it after the last. */
export function Prompt() {
  const { value: questions, error } = useQuery(() => api.questions(), ["logins", "state"]);
  const question = questions?.[0];
  return (
    <main class="prompt centred">
      {question && (
        <Ask key={question.id} question={question} answer={(answer) => api.answer(question.id, answer)} />
      )}
      {question && (
        <p class="hint">
          {counted("waiting", question.waiting)}{" "}
          {questions.length > 1 && counted("more_questions", questions.length - 1)}
        </p>
      )}
      {!question && (questions || error) && (
        <Cover title="Postern" text={questions && t("nothing_waiting")}>
          <ErrorNotice error={error} />
        </Cover>
      )}
      <Toast />
    </main>
  );
}

function Ask({ question, answer }: AskProps<Question["kind"]>) {
  switch (question.kind) {
    case "unlock":
      return (
        <Cover title={t("locked_title")} text={t("prompt_unlock_text", { host: question.host })}>
          <UnlockForm onCancel={() => answer({ kind: "dismiss" })} />
        </Cover>
      );
    case "choose":
      return <Choose question={question} answer={answer} />;
    case "allow":
      return question.spans.includes("once") ? (
        <AllowForm question={question} answer={answer} />
      ) : (
        <Allow question={question} answer={answer} />
      );
  }
}

function Choose({ question: { site, accounts }, answer }: AskProps<"choose">) {
  const [accountId, setAccountId] = useState(accounts[0]?.id ?? "");
  const [remember, setRemember] = useState(false);
  // The window may open while the user is typing, and a stray Enter must not send a password.
  const group = useFocus<HTMLFieldSetElement>();
  return (
    <Cover title={t("choose_title")} text={t("choose_text", { site })}>
      <Form
        submit={t("log_in")}
        onSubmit={() => answer({ kind: "choose", accountId, remember })}
        onCancel={() => answer({ kind: "dismiss" })}
      >
        <fieldset class="facts" aria-label={t("choose_group")} tabIndex={-1} ref={group}>
          {accounts.map(({ id, username }) => (
            <label key={id} class="fact">
              <input
                type="radio"
                name="account"
                checked={id === accountId}
                onChange={() => setAccountId(id)}
              />
              <bdi class="grow">{username}</bdi>
            </label>
          ))}
        </fieldset>
        <Checkbox label={t("remember_choice")} value={remember} onChange={setRemember} />
      </Form>
    </Cover>
  );
}

function Allow({ question: { site, initiator, username }, answer }: AskProps<"allow">) {
  return (
    <Cover title={t("allow_title")}>
      <p>{t("allow_text", { initiator, site, username })}</p>
      <p class="muted">{t("allow_advice")}</p>
      <div class="actions even">
        <Button look="primary" onClick={() => answer({ kind: "allow" })}>
          {t("allow")}
        </Button>
        <Button focus onClick={() => answer({ kind: "dismiss" })}>
          {t("do_not_allow")}
        </Button>
      </div>
    </Cover>
  );
}

function AllowForm({ question: { site, initiator, username, spans }, answer }: AskProps<"allow">) {
  const always = spans.includes("always");
  return (
    <Cover title={t("allow_title")}>
      <p>{t("allow_form_text", { initiator: initiatorName(initiator), site, username })}</p>
      <p class="muted">
        {t("allow_form_advice")} {always && t("allow_always_advice")}
      </p>
      <div class="actions even">
        <Button look="primary" onClick={() => answer({ kind: "allow", once: true })}>
          {t("allow_once")}
        </Button>
        <Button focus onClick={() => answer({ kind: "dismiss" })}>
          {t("do_not_allow")}
        </Button>
        {always && <Button onClick={() => answer({ kind: "allow" })}>{t("allow_always")}</Button>}
      </div>
    </Cover>
  );
}
