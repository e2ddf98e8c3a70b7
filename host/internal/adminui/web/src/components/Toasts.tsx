import { useLayoutEffect, useRef } from 'preact/hooks';
import { toasts } from '../lib/feedback';
import { useStore } from '../lib/store';
import { Icon } from './Icon';

/** Shows the messages of `notify`. */
export function Toasts() {
  const shown = useStore(toasts);
  const ref = useRef<HTMLDivElement>(null);
  // Showing the popover anew lifts it above dialogs that opened since.
  useLayoutEffect(() => {
    ref.current?.togglePopover(false);
    ref.current?.togglePopover(true);
  }, [shown]);
  return (
    <div ref={ref} class="toasts" popover="manual" role="status">
      {shown.map((toast) => (
        <div key={toast} class={`toast ${toast.failed ? 'bad' : ''}`}>
          <Icon name={toast.failed ? 'alert' : 'check'} />
          {toast.text}
        </div>
      ))}
    </div>
  );
}
