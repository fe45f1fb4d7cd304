import type { ComponentChildren } from "preact";
import { errorText } from "../i18n.ts";
import { Icon, type IconName } from "./icon.tsx";

export type Tone = "info" | "success" | "warning" | "error";

interface NoticeProps {
  tone: Tone;
  title?: string;
  actions?: ComponentChildren;
  /** Has a screen reader announce it when it appears. */
  announce?: boolean;
  children?: ComponentChildren;
}

export function Notice({ tone, title, actions, announce, children }: NoticeProps) {
  return (
    <div class={`notice ${tone}`} role={announce ? "alert" : undefined}>
      <Icon name={tone} />
      <div class="grow">
        {title && <strong class="notice-title">{title}</strong>}
        {children}
        {actions && <div class="actions">{actions}</div>}
      </div>
    </div>
  );
}

/** Shows nothing while there is no error. */
export function ErrorNotice({ error }: { error: unknown }) {
  return error ? (
    <Notice tone="error" announce>
      {errorText(error)}
    </Notice>
  ) : null;
}

export function Progress({ children }: { children: string }) {
  return (
    <div class="progress" role="status">
      <span class="spinner" />
      {children}
    </div>
  );
}

export function Empty(props: { icon: IconName; title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <Icon name={props.icon} />
      <strong>{props.title}</strong>
      {props.children}
    </div>
  );
}

export function Chip({ tone, children }: { tone?: Tone; children: string }) {
  return <span class={`chip ${tone ?? ""}`}>{children}</span>;
}
