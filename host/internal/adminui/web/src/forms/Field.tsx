import type { ComponentChildren } from 'preact';
import { useId } from 'preact/hooks';

/** What every labelled input takes. */
export interface FieldProps {
  label: string;
  hint?: string;
  error?: string;
  required?: boolean;
}

/** The attributes that tie a control to its label, hint and error. */
export interface ControlAttributes {
  id: string;
  'aria-invalid': boolean;
  'aria-required'?: boolean;
  'aria-describedby'?: string;
}

/** A label, a control, and the hint or error below it. */
export function Field({
  label,
  hint,
  error,
  required,
  children,
}: FieldProps & { children: (control: ControlAttributes) => ComponentChildren }) {
  const id = useId();
  const note = error ?? hint;
  return (
    <div class="field">
      <label for={id} class={required ? 'required' : undefined}>
        {label}
      </label>
      {children({
        id,
        'aria-invalid': Boolean(error),
        'aria-required': required,
        'aria-describedby': note && `${id}-note`,
      })}
      {note && (
        <p id={`${id}-note`} class={error ? 'field-error' : 'hint'} role={error ? 'alert' : undefined}>
          {note}
        </p>
      )}
    </div>
  );
}
