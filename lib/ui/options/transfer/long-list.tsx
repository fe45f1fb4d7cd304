import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

const ROW_HEIGHT = 50;
const VISIBLE_ROWS = 6.5;
/** Rows that exist on either side of the visible ones, for the Tab key and for fast scrolling. */
const SPARE_ROWS = 20;

interface LongListProps<Item> {
  label: string;
  items: readonly Item[];
  children(item: Item): ComponentChildren;
}

/** A scrolling list of two-line rows, of which only those near the view exist. */
export function LongList<Item>({ label, items, children }: LongListProps<Item>) {
  const [top, setTop] = useState(0);
  const first = Math.max(0, Math.min(top, items.length) - SPARE_ROWS);
  return (
    <section
      class="long-list"
      aria-label={label}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
      tabIndex={0}
      style={{ maxHeight: `${VISIBLE_ROWS * ROW_HEIGHT}px`, "--row-height": `${ROW_HEIGHT}px` }}
      onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT))}
    >
      <ul style={{ height: `${items.length * ROW_HEIGHT}px`, paddingTop: `${first * ROW_HEIGHT}px` }}>
        {items.slice(first, Math.ceil(top + VISIBLE_ROWS + SPARE_ROWS)).map((item, index) => (
          <li key={first + index} aria-posinset={first + index + 1} aria-setsize={items.length}>
            {children(item)}
          </li>
        ))}
      </ul>
    </section>
  );
}

/** A row's text. What does not fit shows under the pointer. */
export function TwoLines({ first, second }: { first: string; second: string }) {
  return (
    <span class="two-lines grow" title={`${first}\n${second}`}>
      <span class="clip">{first}</span>
      <span class="hint clip">{second}</span>
    </span>
  );
}
