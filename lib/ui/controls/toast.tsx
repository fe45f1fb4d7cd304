import type { ComponentChildren } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { useFocus } from "../hooks.ts";
import { errorText, t } from "../i18n.ts";
import { Icon } from "./icon.tsx";

const SHOWN_MS = 5000;

interface ToastOptions {
  failure?: boolean;
  undo?(): Promise<void>;
  /** Shown below the text. It does not take the focus. */
  offer?: ComponentChildren;
}
type Message = ToastOptions & { text: string };

let show: (message: Message | null) => void = () => {};

/** Reports what just happened. A failure or an offer stays until it is dismissed or replaced. */
export function showToast(text: string, options: ToastOptions = {}): void {
  show({ text, ...options });
}

export function hideToast(): void {
  show(null);
}

/** The place where a page's toasts appear. */
export function Toast() {
  const [message, setMessage] = useState<Message | null>(null);
  show = setMessage;
  useLayoutEffect(() => {
    if (!message || message.failure || message.undo || message.offer) return;
    const timer = setTimeout(hideToast, SHOWN_MS);
    return () => clearTimeout(timer);
  }, [message]);

  const undoButton = useFocus<HTMLButtonElement>(Boolean(message?.undo));

  function undo() {
    hideToast();
    message?.undo?.().catch((error) => showToast(errorText(error), { failure: true }));
  }

  return (
    <div class="toast-place" role="status">
      {message && (
        <div class={message.offer ? "toast with-offer" : "toast"}>
          <Icon name={message.failure ? "error" : "check"} />
          <span class="grow">{message.text}</span>
          {message.undo && (
            <button type="button" class="button link" ref={undoButton} onClick={undo}>
              {t("undo")}
            </button>
          )}
          <button type="button" class="button square" aria-label={t("close_message")} onClick={hideToast}>
            <Icon name="close" />
          </button>
          {message.offer}
        </div>
      )}
    </div>
  );
}
