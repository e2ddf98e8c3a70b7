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

/** A field's error, or else its hint. */
export function FieldNote({ id, hint, error }: { id?: string; hint?: string; error?: string }) {
  if (!error && !hint) return null;
  return (
    <p id={id} class={error ? 'field-error' : 'hint'} role={error ? 'alert' : undefined}>
      {error || hint}
    </p>
  );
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
  return (
    <div class="field">
      <label for={id} class={required ? 'required' : undefined}>
        {label}
      </label>
      {children({
        id,
        'aria-invalid': Boolean(error),
        'aria-required': required,
        'aria-describedby': (error ?? hint) && `${id}-note`,
      })}
      <FieldNote id={`${id}-note`} hint={hint} error={error} />
    </div>
  );
}
