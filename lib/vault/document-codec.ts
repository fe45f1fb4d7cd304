import * as v from "valibot";
import { ACCOUNT_DEFAULTS, type Account, FIELDS } from "./account.ts";
import { ACCOUNT_FIELDS, REFUSAL_FIELDS } from "./account-schema.ts";
import { type Entry, hasSeen, type Stamp, sameValue, type VaultDocument } from "./document.ts";
import { damaged } from "./errors.ts";

const time = v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(2 ** 52));
const stamp = v.strictTuple([time, v.string()]);

const ENTRY = v.strictObject({
  account: v.strictObject({
    ...v.partial(
      v.object({
        ...ACCOUNT_FIELDS,
        imported: v.boolean(),
        usedStrongScheme: v.boolean(),
        earlierPasswords: v.array(
          v.strictObject({
            password: v.string(),
            replacedAt: v.number(),
            reason: v.picklist(["edited", "changed-on-site", "conflict", "unconfirmed"]),
          }),
        ),
        pendingPassword: v.nullable(v.string()),
        notice: v.nullable(v.picklist(["password-conflict", "deleted-elsewhere", "edit-conflict"])),
        refusal: v.nullable(v.strictObject(REFUSAL_FIELDS)),
      }),
    ).entries,
    id: v.string(),
    sites: ACCOUNT_FIELDS.sites,
    username: ACCOUNT_FIELDS.username,
    password: ACCOUNT_FIELDS.password,
  }),
  created: stamp,
  changed: v.optional(v.record(v.picklist(FIELDS), stamp)),
  added: v.optional(v.record(v.string(), stamp)),
  restored: v.optional(stamp),
});

const DOCUMENT = v.strictObject({
  entries: v.array(v.unknown()),
  tombstones: v.array(v.strictTuple([v.string(), stamp])),
  seen: v.array(v.strictTuple([v.string(), time])),
});

const DEFAULTS: Partial<Account> = ACCOUNT_DEFAULTS;

function encodeEntry({ account, created, changed, added, restored }: Entry): unknown {
  const short: Record<string, unknown> = { id: account.id };
  for (const field of FIELDS) {
    const usual = DEFAULTS[field];
    if (usual === undefined || !sameValue(account[field], usual)) short[field] = account[field];
  }
  return {
    account: short,
    created,
    changed: Object.keys(changed).length > 0 ? changed : undefined,
    added,
    restored,
  };
}

/** The document as a JSON value. Fields that have their default value are left out. */
export function encodeDocument({ entries, tombstones, seen }: VaultDocument): unknown {
  return { entries: Array.from(entries.values(), encodeEntry), tombstones: [...tombstones], seen: [...seen] };
}

/** Checks every field, and that the stamps agree with the version vector. */
export function parseDocument(value: unknown): VaultDocument {
  if (!v.is(DOCUMENT, value)) throw damaged("content");
  const entries = new Map<string, Entry>();
  const document = { entries, tombstones: new Map(value.tombstones), seen: new Map(value.seen) };
  const known = (one: Stamp | undefined) => !one || hasSeen(document, one);
  for (const stored of value.entries) {
    if (!v.is(ENTRY, stored)) throw damaged("content");
    const { account, created, changed = {}, added, restored } = stored;
    const repeated = entries.has(account.id) || document.tombstones.has(account.id);
    const stamps = [created, restored, ...Object.values({ ...changed, ...added })];
    if (repeated || !stamps.every(known)) throw damaged("content");
    entries.set(account.id, { ...stored, account: { ...ACCOUNT_DEFAULTS, ...account }, changed });
  }
  if (!value.tombstones.every(([, deleted]) => known(deleted))) throw damaged("content");
  return document;
}
