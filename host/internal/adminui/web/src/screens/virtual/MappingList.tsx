import { Button } from '../../components/Button';
import { Notice } from '../../components/Notice';
import { CodeField } from '../../forms/CodeField';
import { SelectField } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import type { Binding } from '../../lib/useForm';
import { blankMapping, keyOf, type Mapping } from './model';
import { failureOf, type Preview } from './usePreview';

interface Props extends Binding<Mapping[]> {
  sourceType: string;
  /** The names of the source type's properties. */
  sources: string[];
  preview?: Preview;
}

/** The properties of a virtual type, in the order of its output. */
export function MappingList({ value: mappings, error, onChange, sourceType, sources, preview }: Props) {
  const row = (mapping: Mapping, index: number) => {
    const bind = (part: Exclude<keyof Mapping, 'id'>): Binding<string> => ({
      name: `${part}-${index + 1}`,
      value: mapping[part],
      onChange: (text) => onChange(mappings.with(index, { ...mapping, [part]: text })),
    });
    const others = mappings.toSpliced(index, 1);
    return (
      <div key={mapping.id ?? index} class="card mapping" role="group" aria-label={`Property ${index + 1}`}>
        <div class="columns">
          <SelectField label="Source" none="None (computed)" options={sources} {...bind('sourceName')} />
          <TextField label="Key in the output" placeholder={mapping.sourceName} {...bind('targetName')} />
          <div class="span">
            <CodeField
              label="Output function"
              placeholder="The source's value"
              thisType={sourceType}
              {...bind('outputFunction')}
              error={failureOf(preview, keyOf(mapping))}
            />
          </div>
          <details class="span" open={mapping.inputFunction !== '' || undefined}>
            <summary>CSV import</summary>
            <CodeField label="Input function" placeholder="$.input is the cell's text" {...bind('inputFunction')} />
          </details>
        </div>
        <div class="mapping-tools">
          <Button compact icon="close" label="Remove this property" onClick={() => onChange(others)} />
          <Button
            compact
            icon="up"
            label="Move up"
            disabled={index === 0}
            onClick={() => onChange(others.toSpliced(index - 1, 0, mapping))}
          />
          <Button
            compact
            icon="down"
            label="Move down"
            disabled={index === others.length}
            onClick={() => onChange(others.toSpliced(index + 1, 0, mapping))}
          />
        </div>
      </div>
    );
  };
  return (
    <>
      <div class="row">
        <h3 class="grow">Properties</h3>
        <Button icon="plus" label="Add property" onClick={() => onChange([...mappings, blankMapping])} />
      </div>
      <Notice>{error}</Notice>
      {mappings.map(row)}
    </>
  );
}
