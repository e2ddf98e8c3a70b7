import { useState } from 'preact/hooks';
import { call, only } from '../api/client';
import type { Ref } from '../api/types';
import { Button } from '../components/Button';
import { labelOf } from '../lib/format';
import type { Binding } from '../lib/useForm';
import { useLoad } from '../lib/useLoad';
import { Field, type FieldProps } from './Field';

interface Props extends FieldProps, Binding<Ref[]> {
  /** The type to search in. */
  type: string;
  many?: boolean;
}

function search(type: string, text: string): Promise<Ref[]> {
  // The filter syntax gives these characters a meaning; as separators of words they still find the name.
  const words = text
    .split(/[,;[\]]/)
    .map((word) => word.trim())
    .filter(Boolean)
    .join(',');
  const filter = /^[0-9a-f]{32}$/.test(words) ? { id: words } : words ? { name: words, _inexact: 1 } : {};
  return call('GET', `rest/${type}`, { query: { ...filter, _pageSize: 8 }, headers: only() });
}

/** Chooses stored objects by searching their names, or by id. */
export function PickerField({ name, value, onChange, type, many, ...field }: Props) {
  const [text, setText] = useState('');
  const [open, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const found = useLoad(open ? `${type}:${text}` : null, () => search(type, text), { delay: 150, keep: true });
  const options = (found.data ?? []).filter((option) => !value.some(({ id }) => id === option.id));

  const pick = (option: Ref): void => {
    onChange(many ? [...value, option] : [option]);
    setText('');
    setOpen(false);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const option = options[active];
    if (event.key === 'ArrowDown') {
      setActive(open ? Math.min(active + 1, options.length - 1) : 0);
      setOpen(true);
    } else if (event.key === 'ArrowUp') setActive(Math.max(active - 1, 0));
    else if (event.key === 'Enter' && open) {
      if (option) pick(option);
    } else if (event.key === 'Escape' && open) setOpen(false);
    else return;
    event.preventDefault();
  };
  return (
    <Field {...field}>
      {(control) => (
        <div class="picker">
          {value.map((chosen) => (
            <span key={chosen.id} class="chip">
              {labelOf(chosen)}
              <Button
                compact
                icon="close"
                label={`Remove ${labelOf(chosen)}`}
                onClick={() => onChange(value.filter((other) => other !== chosen))}
              />
            </span>
          ))}
          <input
            {...control}
            name={name}
            value={text}
            autocomplete="off"
            role="combobox"
            placeholder={value.length > 0 && !many ? '' : 'Search by name…'}
            aria-expanded={open}
            aria-controls={`${control.id}-list`}
            aria-activedescendant={open && options[active] ? `${control.id}-${active}` : undefined}
            onClick={() => setOpen(true)}
            onBlur={() => setOpen(false)}
            onKeyDown={onKeyDown}
            onInput={(event) => {
              setText(event.currentTarget.value);
              setActive(0);
              setOpen(true);
            }}
          />
          {open && (
            <ul id={`${control.id}-list`} class="menu" role="listbox" onMouseDown={(event) => event.preventDefault()}>
              {options.map((option, index) => (
                <li
                  key={option.id}
                  id={`${control.id}-${index}`}
                  role="option"
                  aria-selected={index === active}
                  onClick={() => pick(option)}
                >
                  <span class="clip">{labelOf(option)}</span>
                  <small>{option.type}</small>
                </li>
              ))}
              {options.length === 0 && (
                <li class="muted">{found.error?.message ?? (found.data ? 'Nothing found' : 'Searching…')}</li>
              )}
            </ul>
          )}
        </div>
      )}
    </Field>
  );
}
