import { useRef, useState } from 'preact/hooks';
import { ApiError, describeProblem } from '../api/errors';
import { refresh } from './useLoad';

/** What an input needs to show and change one value of a form. */
export interface Binding<T> {
  name: string;
  value: T;
  error?: string;
  onChange: (value: T) => void;
}

/** A form's values, and the means to change and save them. */
export interface Form<V> {
  values: V;
  /** The values that differ from the stored ones. */
  changes: Partial<V>;
  dirty: boolean;
  busy: boolean;
  /** What went wrong that concerns no single field. */
  error?: string;
  field<K extends keyof V & string>(name: K): Binding<V[K]>;
  set(changes: Partial<V>): void;
  discard(): void;
  /** Runs a write. On success the screen is reloaded and `done` is called; on failure the input stays. */
  submit<R>(write: () => Promise<R>, done?: (result: R) => void): Promise<void>;
}

// Unsaved input outlives its form, so that closing a panel, moving on or a session's end loses nothing.
const drafts = new Map<string, object>();

addEventListener('beforeunload', (event) => {
  if (hasDrafts()) event.preventDefault();
});

/** Tells whether the form of that key has unsaved input. */
export function hasDraft(key: string): boolean {
  return drafts.has(key);
}

/** Tells whether any form has unsaved input. */
export function hasDrafts(): boolean {
  return drafts.size > 0;
}

/** Forgets all unsaved input. */
export function dropDrafts(): void {
  drafts.clear();
}

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

function without<V>(values: Partial<V>, known: Partial<V>): Partial<V> {
  const differing = Object.entries(values).filter(([name, value]) => !same(value, known[name as keyof V]));
  return Object.fromEntries(differing) as Partial<V>;
}

interface Failure {
  general?: string;
  fields: Map<string, string>;
}

function placeErrors(error: ApiError, fieldOf: (property: string) => string | undefined): Failure {
  const fields = new Map<string, string>();
  const rest: string[] = [];
  for (const problem of error.problems) {
    const names = (problem.keys ?? [problem.property ?? '']).flatMap((property) => fieldOf(property) ?? []);
    for (const name of names) fields.set(name, describeProblem(problem, error.message));
    if (names.length === 0)
      rest.push([problem.property, describeProblem(problem, error.message)].filter(Boolean).join(': '));
  }
  return { fields, general: rest.join('\n') || (fields.size === 0 ? error.message : undefined) };
}

/**
 * Edits `stored`. Input is kept under `key` until it is saved or discarded; a null key keeps it only while the form
 * is shown. `aliases` maps the server's property names to fields that are named otherwise.
 */
export function useForm<V extends object>(
  key: string | null,
  stored: V,
  aliases: Record<string, keyof V & string> = {},
): Form<V> {
  const local = useRef(new Map<string, object>()).current;
  const [, rerender] = useState({});
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<Failure>();

  const [shelf, slot] = key === null ? [local, ''] : [drafts, key];
  const read = (): Partial<V> => shelf.get(slot) ?? {};
  const write = (changes: Partial<V>): void => {
    if (Object.keys(changes).length > 0) shelf.set(slot, changes);
    else shelf.delete(slot);
    rerender({});
  };
  const set = (next: Partial<V>): void => {
    for (const name of Object.keys(next)) failure?.fields.delete(name);
    write(without({ ...read(), ...next }, stored));
  };

  const changes = read();
  const values = { ...stored, ...changes };
  return {
    values,
    changes,
    busy,
    set,
    dirty: Object.keys(changes).length > 0,
    error: failure?.general,
    field: (name) => ({
      name,
      value: values[name],
      error: failure?.fields.get(name),
      onChange: (value) => set({ [name]: value } as unknown as Partial<V>),
    }),
    discard() {
      setFailure(undefined);
      write({});
    },
    async submit(save, done) {
      if (busy) return;
      setBusy(true);
      setFailure(undefined);
      try {
        const result = await save();
        await refresh();
        // What was typed while the request ran is still unsaved.
        write(without(read(), changes));
        done?.(result);
      } catch (cause) {
        const fieldOf = (property: string) =>
          Object.hasOwn(aliases, property) ? aliases[property] : Object.hasOwn(stored, property) ? property : undefined;
        setFailure(placeErrors(ApiError.from(cause), fieldOf));
      } finally {
        setBusy(false);
      }
    },
  };
}
