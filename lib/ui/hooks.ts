import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { subscribe } from "../api/client.ts";
import type { Topic } from "../api/wire.ts";

export interface Query<Value> {
  /** The last answer, which stays while the next one loads. */
  value?: Value;
  error?: unknown;
}

/** Loads a value, and again when one of `inputs` or `topics` changes. A late answer never replaces a newer. */
export function useQuery<Value>(
  load: () => Promise<Value>,
  topics: readonly Topic[] = [],
  inputs: readonly unknown[] = [],
): Query<Value> {
  const [query, setQuery] = useState<Query<Value>>({});
  useLayoutEffect(() => {
    let asked = 0;
    let shown = 0;
    async function refresh() {
      const turn = ++asked;
      const next = await load().then(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      );
      if (turn < shown) return;
      shown = turn;
      setQuery(next);
    }
    void refresh();
    const stop = subscribe(topics, refresh);
    return () => {
      shown = Number.POSITIVE_INFINITY;
      stop();
    };
  }, inputs);
  return query;
}

export interface Action {
  busy: boolean;
  error: unknown;
  /** Does nothing while an earlier run is busy, so that a double click sends one request. */
  run(work: () => unknown): Promise<void>;
  forgetError(): void;
}

export function useAction(): Action {
  const [state, setState] = useState<Pick<Action, "busy" | "error">>({ busy: false, error: null });
  const running = useRef(false);
  async function run(work: () => unknown) {
    if (running.current) return;
    running.current = true;
    setState({ busy: true, error: null });
    let error: unknown = null;
    try {
      await work();
    } catch (cause) {
      error = cause;
    }
    running.current = false;
    setState({ busy: false, error });
  }
  const forgetError = () => setState((now) => (now.error ? { ...now, error: null } : now));
  return { ...state, run, forgetError };
}

/** A ref whose element takes the focus when it appears. `autofocus` works only once in a page. */
export function useFocus<Target extends HTMLElement>(wanted = true): RefObject<Target | null> {
  const ref = useRef<Target>(null);
  useLayoutEffect(() => {
    if (wanted) ref.current?.focus();
  }, [wanted]);
  return ref;
}
