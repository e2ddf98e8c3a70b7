import type { Binding } from '../lib/useForm';
import type { FieldProps } from './Field';

/** A labelled checkbox. */
export function CheckField({
  name,
  label,
  hint,
  error,
  value,
  onChange,
  disabled,
}: FieldProps & Binding<boolean> & { disabled?: boolean }) {
  return (
    <label class="check">
      <input
        type="checkbox"
        name={name}
        checked={value}
        disabled={disabled}
        aria-invalid={Boolean(error)}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <span>
        {label}
        {error ? (
          <span class="field-error" role="alert">
            {error}
          </span>
        ) : (
          hint && <span class="hint">{hint}</span>
        )}
      </span>
    </label>
  );
}
