import { useState } from 'preact/hooks';
import { loadProperties, useNodeTypeNames } from '../../api/catalog';
import { download, remove, save } from '../../api/client';
import { ApiError } from '../../api/errors';
import { removeUnlinked } from '../../api/parts';
import { Button } from '../../components/Button';
import { Header } from '../../components/Header';
import { Notice } from '../../components/Notice';
import { CodeField } from '../../forms/CodeField';
import { DeleteButton } from '../../forms/DeleteButton';
import { FormFrame } from '../../forms/FormFrame';
import { SaveButtons } from '../../forms/SaveButtons';
import { SelectField } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { notify, perform } from '../../lib/feedback';
import { navigate } from '../../lib/router';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { fill, nullEmpty } from '../../lib/values';
import { ImportDrawer } from '../data/ImportDrawer';
import { ownProperties } from '../data/properties';
import { MappingList } from './MappingList';
import { blankMapping, isComplete, type Definition, type VirtualType } from './model';
import { failureOf, usePreview } from './usePreview';
import { VirtualPreview } from './VirtualPreview';

const blank: Definition = {
  name: '',
  sourceType: '',
  filterExpression: '',
  properties: [{ ...blankMapping, sourceName: 'name' }],
};

async function store(stored: VirtualType | undefined, { properties, ...fields }: Definition): Promise<string> {
  const incomplete = properties.findIndex((mapping) => !isComplete(mapping));
  if (incomplete >= 0)
    throw ApiError.at('properties', `Property ${incomplete + 1} needs a source, or a key and an output function.`);
  const id = await save('VirtualType', stored?.id, {
    ...nullEmpty(fields),
    properties: properties.map((mapping, position) => ({ ...nullEmpty(mapping), position })),
  });
  await removeUnlinked('VirtualProperty', stored?.properties ?? [], properties);
  return id;
}

/** A virtual type's definition, beside the output that it gives as it is typed. */
export function VirtualEditor({ stored }: { stored?: VirtualType }) {
  const types = useNodeTypeNames();
  const form = useForm(`virtual/${stored?.id}`, fill(blank, stored), {
    sourceName: 'properties',
    targetName: 'properties',
  });
  const [importing, setImporting] = useState(false);
  const { sourceType } = form.values;
  const sources = useLoad(types.includes(sourceType) ? sourceType : null, () => loadProperties(sourceType)).data ?? [];
  const preview = usePreview(form.values);
  const filter = form.field('filterExpression');

  const submit = () =>
    form.submit(
      () => store(stored, form.values),
      (id) => {
        notify('Saved');
        navigate(['virtual', id]);
      },
    );
  return (
    <>
      <FormFrame class="fill" busy={form.busy} onSubmit={submit}>
        <Header
          title={stored?.name ?? 'New virtual type'}
          detail={stored && <code>GET /structr/rest/{stored.name}</code>}
        >
          {stored && (
            <>
              <DeleteButton
                what={`the virtual type ${stored.name}`}
                consequence="Its endpoint goes. No data is deleted."
                action={() => remove('VirtualType', stored.id)}
                done={form.discard}
              />
              <Button
                compact
                icon="download"
                label="Export CSV"
                onClick={() =>
                  perform(() =>
                    download(`csv/${stored.name}`, `${stored.name}.csv`, { query: { bom: 1, _disableSoftLimit: 1 } }),
                  )
                }
              />
              <Button compact icon="upload" label="Import CSV" onClick={() => setImporting(true)} />
            </>
          )}
          <SaveButtons form={form} label={stored ? 'Save' : 'Create'} />
        </Header>
        <Notice>{form.error}</Notice>
        <div class="split">
          <div class="content stack">
            <div class="columns">
              <TextField label="Name" required placeholder="OpenTask" {...form.field('name')} />
              <SelectField label="Source type" required options={types} {...form.field('sourceType')} />
            </div>
            <CodeField
              label="Filter"
              placeholder="$.this.status === 'open'"
              hint="Objects for which this is true are included."
              thisType={sourceType}
              {...filter}
              error={filter.error ?? failureOf(preview.data, null)}
            />
            <MappingList
              {...form.field('properties')}
              sourceType={sourceType}
              sources={[...new Set([...ownProperties(sources), ...sources].map(({ jsonName }) => jsonName))]}
              preview={preview.data}
            />
          </div>
          <VirtualPreview preview={preview} ready={sourceType !== ''} />
        </div>
      </FormFrame>
      {importing && stored && <ImportDrawer type={stored.name} onClose={() => setImporting(false)} />}
    </>
  );
}
