import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { ApiError } from '../api/errors';

/** The state of a request: neither field is set while the first answer is awaited. */
export interface Loaded<T> {
  data?: T;
  error?: ApiError;
}

interface LoadOptions {
  /** Repeats the request this often, in milliseconds, while the tab is visible. */
  every?: number;
  /** Waits this long after the key changes, so that typing sends one request. */
  delay?: number;
  /** Shows the previous key's data until the new data is there. */
  keep?: boolean;
  /** Does not load again after writes. */
  once?: boolean;
}

const reloaders = new Set<() => Promise<void>>();

/** Loads everything on screen again. Every write ends with it, so no view goes stale. */
export async function refresh(): Promise<void> {
  // Views that a navigation just left must unmount first, or they would ask for what was deleted.
  await new Promise((resolve) => setTimeout(resolve));
  await Promise.all([...reloaders].map((reload) => reload()));
}

/** Runs `load` now, when `key` changes and after every write. A null key loads nothing. */
export function useLoad<T>(key: string | null, load: () => Promise<T>, options: LoadOptions = {}): Loaded<T> {
  const { every, delay = 0, keep, once } = options;
  const [state, setState] = useState<Loaded<T> & { key?: string }>({});
  const latest = useRef({ key, load, turn: 0 }).current;
  Object.assign(latest, { key, load });

  const reload = useRef(async (): Promise<void> => {
    const { key } = latest;
    if (key === null) return;
    const turn = ++latest.turn;
    try {
      const data = await latest.load();
      if (turn === latest.turn) setState({ key, data });
    } catch (cause) {
      const error = ApiError.from(cause);
      if (turn === latest.turn) setState((old) => ({ key, error, data: old.key === key ? old.data : undefined }));
    }
  }).current;

  useLayoutEffect(() => {
    if (!once) reloaders.add(reload);
    return () => reloaders.delete(reload);
  }, [reload]);
  useLayoutEffect(() => {
    const timer = setTimeout(reload, state.key === undefined ? 0 : delay);
    return () => clearTimeout(timer);
  }, [key]);
  useEffect(() => {
    if (!every) return;
    const timer = setInterval(() => document.hidden || reload(), every);
    return () => clearInterval(timer);
  }, [every, reload]);

  if (key === null) return {};
  return state.key === key || keep ? state : {};
}
