import type { ComponentChildren } from "preact";
import { useAction, useFocus } from "../hooks.ts";
import { errorText } from "../i18n.ts";
import { Icon, type IconName } from "./icon.tsx";
import { showToast } from "./toast.tsx";

export interface ButtonProps {
  /** While its promise is pending the button is busy. A failure shows as a toast. */
  onClick(): unknown;
  look?: "primary" | "danger" | "quiet" | "link" | "square";
  icon?: IconName;
  /** The name of a button that shows no text, or less text than a screen reader needs. */
  label?: string;
  focus?: boolean;
  children?: ComponentChildren;
}

export function Button({ onClick, look, icon, label, focus = false, children }: ButtonProps) {
  const { busy, run } = useAction();
  async function click() {
    try {
      await onClick();
    } catch (error) {
      showToast(errorText(error), { failure: true });
    }
  }
  return (
    <button
      type="button"
      ref={useFocus<HTMLButtonElement>(focus)}
      class={`button ${look ?? ""}`}
      aria-label={label}
      title={label}
      aria-busy={busy}
      onClick={() => run(click)}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function IconButton(props: Pick<ButtonProps, "onClick"> & { icon: IconName; label: string }) {
  return <Button look="square" {...props} />;
}
