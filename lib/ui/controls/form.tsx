import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../hooks.ts";
import { t } from "../i18n.ts";
import { Button } from "./button.tsx";
import { ErrorNotice, Progress } from "./notice.tsx";

interface FormProps {
  /** What it throws is shown above the button until the next input, and what was typed stays. */
  onSubmit(): unknown;
  submit: string;
  /** Says what is going on while `onSubmit` runs. */
  progress?: string;
  danger?: boolean;
  onCancel?(): void;
  children?: ComponentChildren;
}

export function Form({ onSubmit, submit, progress, danger, onCancel, children }: FormProps) {
  const { busy, error, run, forgetError } = useAction();
  const end = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (error) end.current?.scrollIntoView({ block: "nearest" });
  }, [error]);
  return (
    <form
      class="stack"
      noValidate
      onInput={forgetError}
      onSubmit={(event) => {
        event.preventDefault();
        void run(onSubmit);
      }}
    >
      {children && <div class="stack form-body">{children}</div>}
      <div class="stack form-end" ref={end}>
        <ErrorNotice error={error} />
        <div class="actions">
          <button type="submit" class={`button ${danger ? "danger" : "primary"}`} aria-busy={busy}>
            {submit}
          </button>
          {onCancel && <Button onClick={onCancel}>{t("cancel")}</Button>}
        </div>
        {busy && progress && <Progress>{progress}</Progress>}
      </div>
    </form>
  );
}
