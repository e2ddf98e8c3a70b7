import type { Binding } from '../lib/useForm';
import { FieldNote, type FieldProps } from './Field';

/** A set of checkboxes. The value lists the ticked ones in the order they were ticked. */
export function ChoicesField({
  name,
  label,
  hint,
  error,
  value,
  onChange,
  options,
}: FieldProps & Binding<string[]> & { options: string[] }) {
  const toggle = (option: string): void =>
    onChange(value.includes(option) ? value.filter((other) => other !== option) : [...value, option]);
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      <div class="choices">
        {[...new Set([...options, ...value])].map((option) => (
          <label key={option}>
            <input
              type="checkbox"
              name={name}
              value={option}
              checked={value.includes(option)}
              onChange={() => toggle(option)}
            />
            {option}
          </label>
        ))}
      </div>
      <FieldNote hint={hint} error={error} />
    </fieldset>
  );
}
