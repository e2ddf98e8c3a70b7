import { useLayoutEffect, useState } from 'preact/hooks';

/** A value shared by components and plain code. */
export interface Store<T> {
  get(): T;
  set(value: T): void;
  subscribe(listener: () => void): () => void;
}

/** Makes a store that holds `value` at first. */
export function createStore<T>(value: T): Store<T> {
  const listeners = new Set<() => void>();
  return {
    get: () => value,
    set(next) {
      value = next;
      for (const listener of [...listeners]) listener();
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

/** Reads a store, and renders again when it changes. */
export function useStore<T>(store: Store<T>): T {
  const [, rerender] = useState({});
  useLayoutEffect(() => store.subscribe(() => rerender({})), [store]);
  return store.get();
}
