import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { Icon } from "../controls/icon.tsx";
import { Empty, ErrorNotice } from "../controls/notice.tsx";
import { useFocus, useQuery } from "../hooks.ts";
import { counted, t } from "../i18n.ts";
import { AccountRow, ROW_HEIGHT } from "./account-row.tsx";

/** Only this many rows exist at a time. They are fetched again each time the list scrolls by a step. */
const WINDOW = 60;
const STEP = 15;

/** Where the user was in the list, kept while another screen is shown. */
export interface ListPlace {
  search: string;
  offset: number;
  scrollTop: number;
  /** The account that was opened, whose row gets the focus back. */
  openedId?: string;
}

interface AccountListProps {
  place: ListPlace;
  pausedIds: readonly string[];
  onOpen(account: AccountView): void;
  /** Beside the search box. */
  action?: ComponentChildren;
  /** For a vault with no account. */
  empty?: ComponentChildren;
}

/** The searchable list. It scrolls with the `main` element around it. */
export function AccountList({ place, pausedIds, onOpen, action, empty }: AccountListProps) {
  const [search, setSearch] = useState(place.search);
  const [offset, setOffset] = useState(place.offset);
  const { value: page, error } = useQuery(
    async () => ({ ...(await api.listAccounts({ search, offset, limit: WINDOW })), offset, search }),
    ["accounts"],
    [search, offset],
  );
  const list = useRef<HTMLUListElement>(null);
  const input = useFocus<HTMLInputElement>();
  const rowButtons = () => list.current?.querySelectorAll<HTMLElement>(".row-main") ?? [];

  useLayoutEffect(() => {
    const scroller = list.current?.closest("main");
    if (!scroller) return;
    scroller.scrollTop = place.scrollTop;
    const opened = page?.accounts.findIndex(({ id }) => id === place.openedId) ?? -1;
    rowButtons()[opened]?.focus({ preventScroll: true });
    place.openedId = undefined;
    const follow = () => {
      const above = -(list.current?.getBoundingClientRect().top ?? 0) / ROW_HEIGHT;
      place.scrollTop = scroller.scrollTop;
      place.offset = Math.max(0, Math.floor(above / STEP) - 1) * STEP;
      setOffset(place.offset);
    };
    scroller.addEventListener("scroll", follow, { passive: true });
    return () => scroller.removeEventListener("scroll", follow);
  }, [page === undefined]);

  function open(account: AccountView) {
    place.openedId = account.id;
    onOpen(account);
  }

  function find(text: string) {
    Object.assign(place, { search: text, offset: 0 });
    setSearch(text);
    setOffset(0);
    if (offset > 0) list.current?.closest("main")?.scrollTo(0, 0);
  }

  function moveFocus(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const stops = [input.current, ...rowButtons()];
    const at = stops.findIndex((stop) => stop?.parentElement?.contains(document.activeElement));
    stops[at + step]?.focus();
  }

  /** Enter may come before the list has caught up with the typing, so it asks for itself. */
  async function openFirst({ key, isComposing }: KeyboardEvent) {
    if (key !== "Enter" || isComposing || !place.search) return;
    const [first] = (await api.listAccounts({ search: place.search, limit: 1 })).accounts;
    if (first) open(first);
  }

  return (
    <div onKeyDownCapture={moveFocus}>
      <div class="toolbar">
        <div class="search grow">
          <Icon name="search" />
          <input
            type="search"
            ref={input}
            aria-label={t("search_accounts")}
            placeholder={t("search")}
            autocomplete="off"
            spellcheck={false}
            value={search}
            onInput={(event) => find(event.currentTarget.value)}
            onKeyDown={openFirst}
          />
        </div>
        {action}
      </div>
      <ErrorNotice error={error} />
      <p class="unseen" role="status">
        {page && counted("accounts", page.matching)}
      </p>
      {page?.total === 0 && empty}
      {page && page.total > 0 && page.matching === 0 && (
        <Empty icon="search" title={t("no_match")}>
          <p>{t("no_match_text")}</p>
        </Empty>
      )}
      {page && (
        <ul
          class="accounts"
          ref={list}
          style={{
            height: `${page.matching * ROW_HEIGHT}px`,
            paddingTop: `${Math.min(page.offset, page.matching) * ROW_HEIGHT}px`,
          }}
        >
          {page.accounts.map((account, index) => (
            <li key={account.id} aria-posinset={page.offset + index + 1} aria-setsize={page.matching}>
              <AccountRow account={account} paused={pausedIds.includes(account.id)} onOpen={open} />
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}
