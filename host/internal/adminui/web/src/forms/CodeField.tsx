import { CodeEditor } from '../editor/CodeEditor';
import type { Language } from '../editor/types';
import type { Binding } from '../lib/useForm';
import { Field, type FieldProps } from './Field';

interface Props extends FieldProps, Binding<string> {
  language?: Language;
  placeholder?: string;
  /** The type of `this`, whose properties are completed. */
  thisType?: string;
}

/** A labelled code editor for a few lines. */
export function CodeField({ name, value, onChange, language = 'script', placeholder, thisType, ...field }: Props) {
  return (
    <Field {...field}>
      {() => (
        <CodeEditor
          {...{ name, value, onChange, language, placeholder, thisType }}
          label={field.label}
          invalid={Boolean(field.error)}
          inline
        />
      )}
    </Field>
  );
}
