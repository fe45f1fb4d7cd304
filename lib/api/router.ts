import * as v from "valibot";
import { browser } from "wxt/browser";
import { isPosternError } from "../errors.ts";
import { ApiError } from "./errors.ts";
import type { Call, Reply } from "./wire.ts";

type SchemaList<Args> = { [Index in keyof Args]-?: v.GenericSchema<unknown, Args[Index]> };

/** For each method of an API, a schema for each of its arguments. */
export type ArgumentSchemas<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...args: infer Args) => unknown ? SchemaList<Args> : never;
};

/** A method by name, behind the check of its arguments. */
export type Route = readonly [name: string, run: (args: unknown) => Promise<unknown>];

interface Sender {
  id?: string;
  url?: string;
  origin?: string;
}

/** Exposes the methods that `schemas` lists, and no other member of `methods`. */
export function routes<Methods>(schemas: ArgumentSchemas<Methods>, methods: NoInfer<Methods>): Route[] {
  return Object.entries<v.GenericSchema[]>(schemas as Record<string, v.GenericSchema[]>).map(
    ([name, list]) => [
      name,
      async (args) => {
        const parsed = v.safeParse(v.strictTuple(list), args, { abortEarly: true });
        // Valibot's own message quotes the value, which may be a password.
        if (!parsed.success) throw new ApiError("api-bad-arguments", `Bad arguments for ${name}`);
        return Reflect.apply(methods[name as keyof Methods] as () => unknown, methods, parsed.output);
      },
    ],
  );
}

function isOwnPage({ id, url, origin }: Sender): boolean {
  const root = browser.runtime.getURL("/");
  return id === browser.runtime.id && url?.startsWith(root) === true && (!origin || `${origin}/` === root);
}

function isCall(message: unknown): message is Call {
  return typeof (message as Partial<Call> | null)?.api === "string";
}

async function answer(run: Route[1] | undefined, { api, args = [] }: Call): Promise<Reply> {
  try {
    if (!run) throw new ApiError("api-unknown-method", "There is no such method");
    return { value: (await run(args)) ?? null };
  } catch (error) {
    const kind = error instanceof Error ? error.name : "an unknown fault";
    const { code, message, details } = isPosternError(error)
      ? error
      : new ApiError("api-internal", `${api} failed with ${kind}`);
    return { error: { code, message, details } };
  }
}

/** Answers calls from Postern's own pages, and stays silent to everything else. Call it at start-up. */
export function serveApi(all: readonly Route[]): void {
  const table = new Map(all);
  const listener = (message: unknown, sender: Sender, respond: (reply: Reply) => void) => {
    if (!isCall(message) || !isOwnPage(sender)) return undefined;
    void answer(table.get(message.api), message).then(respond);
    return true;
  };
  browser.runtime.onMessage.addListener(
    listener as Parameters<typeof browser.runtime.onMessage.addListener>[0],
  );
}
