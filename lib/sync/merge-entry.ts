import { type Account, FIELDS } from "../vault/account.ts";
import {
  compareStamps,
  type Entry,
  type Field,
  hasSeen,
  itemKey,
  joinHistories,
  LIST_FIELDS,
  remember,
  type Stamp,
  sameValue,
  stampOf,
} from "../vault/document.ts";
import { MAX_EARLIER_PASSWORDS, MAX_SITES } from "../vault/limits.ts";
import { mergeList, type Side } from "./merge-list.ts";
import { later, sameStamp } from "./stamps.ts";

/** The user's fields that hold one value, which no history keeps. */
export const SINGLE_FIELDS = [
  "kind",
  "username",
  "enabled",
  "signOnHost",
  "negotiateByBrowser",
  "allowBasicOverHttp",
  "allowNtlmV1",
  "srdKeyBits",
  "srdChannelBinding",
  "srdRevision2018",
] as const satisfies Field[];

/** The merge as a change of its own. */
export interface Moment {
  /** The stamp for a value that neither side had. */
  stamp(): Stamp;
  /** Milliseconds since 1970. */
  now: number;
}

export interface MergedEntry {
  entry: Entry;
  /** Each version that lost an edit which `entry` cannot hold, with that edit's stamp. */
  losers: Map<Entry, Stamp>;
}

/** The merge of two versions of one account. It starts from the later value of each field. */
class EntryMerge {
  readonly #sides: readonly [Side, Side];
  readonly #moment: Moment;
  readonly #account: Account;
  readonly #stamps = new Map<Field, Stamp>();
  readonly #items = new Map<string, Stamp>();
  readonly #losers = new Map<Entry, Stamp>();

  constructor(sides: readonly [Side, Side], moment: Moment) {
    this.#sides = sides;
    this.#moment = moment;
    this.#account = { ...sides[0].entry.account };
    for (const field of FIELDS) this.#take(field, this.#rank(field).winner);
  }

  run(): MergedEntry {
    for (const field of SINGLE_FIELDS) if (this.#clashes(field)) this.#lose(field);
    this.#mergeLists();
    this.#mergeMarks();
    this.#mergePasswords();
    const [{ entry: first }, { entry: second }] = this.#sides;
    const created = later(first.created, second.created);
    const restored = first.restored ? later(first.restored, second.restored) : second.restored;
    const since = (stamps: Map<string, Stamp>) =>
      Object.fromEntries([...stamps].filter(([, stamp]) => !sameStamp(stamp, created)));
    const entry = {
      account: this.#account,
      created,
      changed: since(this.#stamps),
      added: since(this.#items),
    };
    return { entry: restored ? { ...entry, restored } : entry, losers: this.#losers };
  }

  #rank(field: Field): { winner: Side; loser: Side } {
    const [first, second] = this.#sides;
    const firstWins = compareStamps(stampOf(first.entry, field), stampOf(second.entry, field)) >= 0;
    return firstWins ? { winner: first, loser: second } : { winner: second, loser: first };
  }

  /** Whether the later value would replace a different one that its side never saw. */
  #clashes(field: Field): boolean {
    const { winner, loser } = this.#rank(field);
    const differs = !sameValue(winner.entry.account[field], loser.entry.account[field]);
    return differs && !hasSeen(winner.document, stampOf(loser.entry, field));
  }

  #take(field: Field, { entry }: Side): void {
    Object.assign(this.#account, { [field]: entry.account[field] });
    this.#stamps.set(field, stampOf(entry, field));
  }

  #set<Name extends Field>(field: Name, value: Account[Name]): void {
    if (sameValue(this.#account[field], value)) return;
    this.#account[field] = value;
    this.#stamps.set(field, this.#moment.stamp());
  }

  #lose(field: Field): void {
    const { entry } = this.#rank(field).loser;
    this.#losers.set(entry, later(stampOf(entry, field), this.#losers.get(entry)));
  }

  #mergeLists(): void {
    for (const field of LIST_FIELDS) {
      const { winner, loser } = this.#rank(field);
      let items = mergeList(field, winner, loser);
      if (items.size > MAX_SITES || (items.size === 0 && field === "sites")) {
        this.#lose(field);
        const stamp = this.#moment.stamp();
        items = new Map(winner.entry.account[field].map((item) => [item, stamp]));
        this.#stamps.set(field, stamp);
      }
      this.#set(field, [...items.keys()]);
      for (const [item, stamp] of items) this.#items.set(itemKey(field, item), stamp);
    }
  }

  #mergeMarks(): void {
    if (!this.#account.usedStrongScheme) {
      const { loser } = this.#rank("usedStrongScheme");
      if (loser.entry.account.usedStrongScheme) this.#take("usedStrongScheme", loser);
    }
    // Dismissing one notice does not dismiss another that came up meanwhile.
    const { winner, loser } = this.#rank("notice");
    const { notice } = loser.entry.account;
    if (notice && !hasSeen(winner.document, stampOf(loser.entry, "notice")))
      this.#flag(this.#account.notice ?? notice);
  }

  /** Stamps the notice even if it was up already, since another device may have dismissed that one. */
  #flag(notice: Account["notice"]): void {
    this.#account.notice = notice;
    this.#stamps.set("notice", this.#moment.stamp());
  }

  #mergePasswords(): void {
    let history = this.#account.earlierPasswords;
    if (this.#clashes("earlierPasswords")) {
      history = joinHistories(history, this.#rank("earlierPasswords").loser.entry.account.earlierPasswords);
    }
    for (const field of ["pendingPassword", "password"] as const) {
      const password = this.#rank(field).loser.entry.account[field];
      if (!password || password === this.#account.password) continue;
      if (field === "pendingPassword" && password === this.#account.pendingPassword) continue;
      // A password that was replaced knowingly is in the history. Stamps alone miss that in a copied profile.
      const forgotten =
        password !== this.#account.pendingPassword &&
        history.length < MAX_EARLIER_PASSWORDS &&
        !history.some((earlier) => earlier.password === password);
      if (!forgotten && !this.#clashes(field)) continue;
      history = remember(history, { password, replacedAt: this.#moment.now, reason: "conflict" });
      this.#flag("password-conflict");
    }
    this.#set("earlierPasswords", history);
  }
}

/** Merges two versions of one account, field by field. */
export function mergeEntry(first: Side, second: Side, moment: Moment): MergedEntry {
  return new EntryMerge([first, second], moment).run();
}
