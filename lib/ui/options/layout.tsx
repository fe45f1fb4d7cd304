import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";

/** What every section is told. With a vault, it is unlocked. */
export interface SectionProps {
  hasVault: boolean;
}

interface Titled {
  title: string;
  text?: string;
  children?: ComponentChildren;
}

export function Page({ title, text, children }: Titled) {
  return (
    <>
      <div class="page-head">
        <h1>{title}</h1>
        {text && <p class="muted">{text}</p>}
      </div>
      {children}
    </>
  );
}

/** One subject of a page. `mark` stands before its title. */
export function Card({ title, text, mark, children }: Titled & { mark?: ComponentChildren }) {
  const id = useId();
  return (
    <section class="card stack" aria-labelledby={id}>
      <div class="card-head">
        {mark}
        <div class="grow">
          <h2 id={id}>{title}</h2>
          {text && <p class="muted">{text}</p>}
        </div>
      </div>
      {children}
    </section>
  );
}

/** Names with their values. A row with no value is left out. */
export function Pairs({ rows }: { rows: readonly (readonly [name: string, value: ComponentChildren])[] }) {
  return (
    <dl class="pairs">
      {rows
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
