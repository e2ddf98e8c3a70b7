import type { ComponentChildren } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

interface Props {
  class?: string;
  busy: boolean;
  onSubmit: () => void;
  /** Called on Ctrl+Enter; by default that submits. */
  onRun?: () => void;
  children: ComponentChildren;
}

/** A form element that submits on Ctrl+S, and moves the focus to the first error after a refusal. */
export function FormFrame({ class: className = 'stack', busy, onSubmit, onRun = onSubmit, children }: Props) {
  const ref = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (!busy) ref.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [busy]);
  return (
    <form
      ref={ref}
      class={className}
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
      onKeyDown={(event) => {
        if (!(event.ctrlKey || event.metaKey) || !['s', 'Enter'].includes(event.key)) return;
        event.preventDefault();
        (event.key === 's' ? onSubmit : onRun)();
      }}
    >
      {children}
    </form>
  );
}
