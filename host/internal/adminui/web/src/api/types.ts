/** An object as it appears inside another. */
export interface Ref {
  id: string;
  type?: string;
  name?: string | null;
}

/** Any stored object. */
export interface Entity extends Ref {
  type: string;
  [property: string]: unknown;
}

/** The wrapper around every successful answer. */
export interface Envelope<T> {
  result: T;
  /** Absent if more objects match than the server is willing to count. */
  result_count?: number;
}

/** Tells whether a value is a stored object or a reference to one. */
export function isRef(value: unknown): value is Ref & { type: string } {
  const candidate = value as Ref | null | undefined;
  return typeof candidate?.id === 'string' && typeof candidate.type === 'string';
}
