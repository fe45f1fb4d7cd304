import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useFocus } from "../hooks.ts";
import { Button, type ButtonProps } from "./button.tsx";
import { Form } from "./form.tsx";

interface ConfirmProps extends Pick<ButtonProps, "look" | "icon"> {
  label: string;
  /** What will happen. */
  explanation: string;
  submit: string;
  progress?: string;
  danger?: boolean;
  onConfirm(): Promise<unknown>;
  /** Called when the form goes away, to forget what was typed into it. */
  onClose?(): void;
  children?: ComponentChildren;
}

/** A button that unfolds into a question, in place of a dialog. */
export function Confirm({
  label,
  look,
  icon,
  explanation,
  onConfirm,
  onClose,
  children,
  ...form
}: ConfirmProps) {
  const [stage, setStage] = useState<"new" | "open" | "closed">("new");
  const panel = useFocus<HTMLFieldSetElement>(stage === "open" && !children);
  function close() {
    setStage("closed");
    onClose?.();
  }
  if (stage !== "open") {
    return (
      <Button look={look} icon={icon} focus={stage === "closed"} onClick={() => setStage("open")}>
        {label}
      </Button>
    );
  }
  return (
    <fieldset class="panel" tabIndex={-1} ref={panel}>
      <legend>{explanation}</legend>
      <Form {...form} onSubmit={() => onConfirm().then(close)} onCancel={close}>
        {children}
      </Form>
    </fieldset>
  );
}
