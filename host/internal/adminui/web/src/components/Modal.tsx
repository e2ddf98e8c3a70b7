import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Button } from './Button';

interface Props {
  title: string;
  /** A drawer slides in from the right; a prompt stands in the middle. */
  kind?: 'drawer' | 'drawer wide' | 'prompt';
  onClose: () => void;
  children: ComponentChildren;
}

/** A native modal dialog, which traps the focus, closes on Escape and gives the focus back. */
export function Modal({ title, kind = 'drawer', onClose, children }: Props) {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog
      ?.querySelector<HTMLElement>('.modal-body :is(input, select, textarea):enabled, .modal-footer button')
      ?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={ref}
      class={kind}
      aria-label={title}
      onCancel={(event) => {
        // A dismissed file chooser sends a bubbling "cancel" too.
        if (event.target !== ref.current) return;
        event.preventDefault();
        onClose();
      }}
      onMouseDown={(event) => event.target === ref.current && onClose()}
    >
      <div class="modal">
        <header>
          <h2 class="clip">{title}</h2>
          <Button compact icon="close" label="Close" onClick={onClose} />
        </header>
        {children}
      </div>
    </dialog>
  );
}
