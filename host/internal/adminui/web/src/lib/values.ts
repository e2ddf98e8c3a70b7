import { ApiError } from '../api/errors';

/** Takes the keys of `blank` from a stored object; unset ones keep their blank value, and numbers become text. */
export function fill<V extends object>(blank: V, stored: object | undefined): V {
  const source = (stored ?? {}) as Record<string, unknown>;
  const entries = Object.entries(blank).map(([name, fallback]) => {
    const value = source[name] ?? fallback;
    return [name, typeof fallback === 'string' ? String(value) : value];
  });
  return Object.fromEntries(entries) as V;
}

/** Turns empty texts into null, which is how the API clears a value. */
export function nullEmpty(values: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value === '' ? null : value]));
}

/** Leaves out empty texts. */
export function omitEmpty(values: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== ''));
}

/** Splits text into its trimmed, non-empty parts. */
export function splitList(text: string, separator: RegExp = /[,\n]/): string[] {
  return text
    .split(separator)
    .map((part) => part.trim())
    .filter(Boolean);
}

/** Parses JSON. Integers too large for a JavaScript number stay exact, as text. */
export function parseJson(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) =>
    typeof value === 'number' && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? '')
      ? context?.source
      : value,
  );
}

/** Reads the JSON typed into a field; a mistake is reported at that field. */
export function parseField(field: string, text: string): unknown {
  try {
    return parseJson(text);
  } catch (cause) {
    throw ApiError.at(field, `This is not valid JSON: ${(cause as Error).message}`);
  }
}

/** Reads a field that holds a JSON object, or nothing. */
export function parseObjectField(field: string, text: string): Record<string, unknown> {
  const value = parseField(field, text.trim() || '{}');
  if (!value || typeof value !== 'object' || Array.isArray(value))
    throw ApiError.at(field, 'Write a JSON object, such as {"a": 1}.');
  return value as Record<string, unknown>;
}

/** Sorts by name, ignoring case. */
export function byName<T extends { name?: string | null }>(items: T[]): T[] {
  return items.toSorted((a, b) => (a.name ?? '').localeCompare(b.name ?? ''));
}
