import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "../controls/button.tsx";
import { t } from "../i18n.ts";

interface ScreenProps {
  title: string;
  onBack(): void;
  /** The content reaches the edges, as a list does. */
  flush?: boolean;
  children: ComponentChildren;
}

/** A screen below the list. Escape goes back, and the title takes the focus unless an input has. */
export function Screen({ title, onBack, flush, children }: ScreenProps) {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    if (document.activeElement === document.body) heading.current?.focus();
  }, []);
  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      if (event.key !== "Escape" || event.isComposing) return;
      event.preventDefault();
      onBack();
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [onBack]);
  return (
    <>
      <header class="bar">
        <IconButton icon="back" label={t("back")} onClick={onBack} />
        <h1 class="clip" tabIndex={-1} ref={heading}>
          {title}
        </h1>
      </header>
      <main class={flush ? undefined : "padded"}>{children}</main>
    </>
  );
}
