import type { ComponentChildren } from 'preact';

/** The colour of a badge. */
export type Tone = 'good' | 'bad' | 'warn' | 'info';

/** A short label for a state or kind. */
export function Badge({ tone, children }: { tone?: Tone; children: ComponentChildren }) {
  return <span class={`badge ${tone ?? ''}`}>{children}</span>;
}
