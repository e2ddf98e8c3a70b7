import type { ComponentChildren } from 'preact';
import type { Loaded } from '../lib/useLoad';
import { Notice } from './Notice';

/** Shows a request's progress or error, and its data once it is there. */
export function Await<T>({ on, children }: { on: Loaded<T>; children: (data: T) => ComponentChildren }) {
  return (
    <>
      <Notice>{on.error?.summary}</Notice>
      {on.data !== undefined
        ? children(on.data)
        : !on.error && <div class="loading" role="status" aria-label="Loading" />}
    </>
  );
}
