import type { Binding } from '../lib/useForm';
import { Field, type FieldProps } from './Field';

interface Props extends FieldProps, Binding<string> {
  placeholder?: string;
  /** Makes it a password input, and tells password managers which kind. */
  secret?: 'current-password' | 'new-password';
  autoComplete?: 'username' | 'one-time-code';
  /** Makes it a text area of this many lines. */
  lines?: number;
  mono?: boolean;
  disabled?: boolean;
  suggestions?: string[];
}

/** A labelled text input. */
export function TextField({
  name,
  value,
  onChange,
  placeholder,
  secret,
  autoComplete,
  lines,
  mono,
  disabled,
  suggestions,
  ...field
}: Props) {
  const shared = {
    name,
    value,
    placeholder,
    disabled,
    spellcheck: false,
    class: mono ? 'mono' : undefined,
    onInput: (event: Event) => onChange((event.currentTarget as HTMLInputElement).value),
  };
  return (
    <Field {...field}>
      {(control) => {
        if (lines) return <textarea {...control} {...shared} rows={lines} />;
        if (secret) return <input {...control} {...shared} type="password" autocomplete={secret} />;
        if (!suggestions) return <input {...control} {...shared} autocomplete={autoComplete ?? 'off'} />;
        return (
          <>
            <input {...control} {...shared} autocomplete="off" list={`${control.id}-list`} />
            <datalist id={`${control.id}-list`}>
              {suggestions.map((text) => (
                <option key={text} value={text} />
              ))}
            </datalist>
          </>
        );
      }}
    </Field>
  );
}
