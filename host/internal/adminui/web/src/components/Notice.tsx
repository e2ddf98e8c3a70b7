import type { ComponentChildren } from 'preact';
import { Icon } from './Icon';

/** An error or warning in the flow of a screen. Without content it shows nothing. */
export function Notice({ tone = 'bad', children }: { tone?: 'bad' | 'warn'; children: ComponentChildren }) {
  if (!children) return null;
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <Icon name="alert" />
      <div>{children}</div>
    </div>
  );
}
