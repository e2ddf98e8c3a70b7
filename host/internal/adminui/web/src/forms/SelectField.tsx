import type { Binding } from '../lib/useForm';
import { Field, type FieldProps } from './Field';

/** A choice: a value, or a value and its label. */
export type Option = string | [value: string, label: string];

interface Props extends FieldProps, Binding<string> {
  options: Option[];
  /** The label of the empty choice; without it there is none. */
  none?: string;
  disabled?: boolean;
}

/** A labelled drop-down list. A stored value that is not among the options is offered too. */
export function SelectField({ name, value, onChange, options, none, disabled, ...field }: Props) {
  const pairs = options.map((option): [string, string] => (typeof option === 'string' ? [option, option] : option));
  if (none !== undefined) pairs.unshift(['', none]);
  if (!pairs.some(([candidate]) => candidate === value)) pairs.unshift([value, value]);
  return (
    <Field {...field}>
      {(control) => (
        <select
          {...control}
          name={name}
          value={value}
          disabled={disabled}
          onChange={(event) => onChange(event.currentTarget.value)}
        >
          {pairs.map(([choice, label]) => (
            <option key={choice} value={choice}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}
