import { useNodeTypeNames } from '../../api/catalog';
import { list, remove, save } from '../../api/client';
import { removeUnlinked } from '../../api/parts';
import type { Ref } from '../../api/types';
import { CheckField } from '../../forms/CheckField';
import { FormDrawer } from '../../forms/FormDrawer';
import { SelectField } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { navigate } from '../../lib/router';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { fill, nullEmpty, splitList } from '../../lib/values';
import { loadSchemaTypes } from '../schema/model';
import { lifecycleNames, ownerOf, type Method } from './model';

interface Parameter extends Ref {
  parameterType: string | null;
}

const blank = {
  name: '',
  httpVerb: 'POST',
  isStatic: false,
  isPrivate: false,
  returnRawResult: false,
  includeInOpenAPI: false,
  summary: '',
};
const starter = '{\n  return null;\n}\n';

/** Turns "a: Integer, b" into nested input that keeps the parameters which stay. */
function parametersFrom(text: string, stored: Parameter[]): (Partial<Parameter> & { index: number })[] {
  return splitList(text).map((entry, index) => {
    const [name, parameterType = null] = splitList(entry, /:/);
    return { id: stored.find((parameter) => parameter.name === name)?.id, name, parameterType, index };
  });
}

/** Creates a method, or changes everything about one but its source. */
export function MethodDrawer({ stored, onClose }: { stored?: Method; onClose: () => void }) {
  const types = useNodeTypeNames();
  const declared =
    useLoad(stored?.id ?? null, () =>
      list<Parameter>('SchemaMethodParameter', { query: { schemaMethod: stored?.id, _sort: 'index' } }),
    ).data ?? [];
  const form = useForm(
    `method/${stored?.id}`,
    {
      ...fill(blank, stored),
      owner: stored ? ownerOf(stored) : '',
      parameters: declared
        .map(({ name, parameterType }) => [name, parameterType].filter(Boolean).join(': '))
        .join(', '),
    },
    { schemaNode: 'owner', staticSchemaNodeName: 'owner' },
  );

  const onSave = async (): Promise<string> => {
    const { owner, parameters, ...fields } = stored ? form.changes : form.values;
    const body = { ...nullEmpty(fields), ...(!stored && { source: starter }) };
    if (owner !== undefined) {
      const node = (await loadSchemaTypes()).find(({ name }) => name === owner);
      Object.assign(body, { schemaNode: node?.id ?? null, staticSchemaNodeName: node ? null : owner || null });
    }
    const wanted = parameters === undefined ? undefined : parametersFrom(parameters, declared);
    const id = await save('SchemaMethod', stored?.id, { ...body, parameters: wanted });
    if (wanted) await removeUnlinked('SchemaMethodParameter', declared, wanted);
    return id;
  };
  return (
    <FormDrawer
      title={stored ? `Method ${stored.name}` : 'New method'}
      {...{ form, onSave, onClose }}
      onSaved={(id) => {
        onClose();
        navigate(['code', id]);
      }}
      deletion={
        stored && {
          what: `the method ${stored.name}`,
          consequence: 'Its source is deleted for good, and calls to it fail.',
          action: () => remove('SchemaMethod', stored.id),
        }
      }
    >
      <div class="columns">
        <TextField
          label="Name"
          required
          placeholder="archive"
          suggestions={form.values.owner ? lifecycleNames : []}
          {...form.field('name')}
        />
        <SelectField label="Type" none="None (a global function)" options={types} {...form.field('owner')} />
      </div>
      <TextField
        label="Parameters"
        mono
        placeholder="count: Integer, note"
        hint="Optional. Declared arguments are converted, and others dropped."
        {...form.field('parameters')}
      />
      <SelectField label="HTTP verb" options={['POST', 'GET', 'PUT', 'PATCH', 'DELETE']} {...form.field('httpVerb')} />
      <div class="columns">
        <CheckField
          label="Static"
          hint="Called on the type, not an object."
          disabled={!form.values.owner}
          {...form.field('isStatic')}
        />
        <CheckField label="Private" hint="For scripts only, not over HTTP." {...form.field('isPrivate')} />
        <CheckField label="Raw result" hint="Answers without the envelope." {...form.field('returnRawResult')} />
        <CheckField label="Include in OpenAPI" {...form.field('includeInOpenAPI')} />
      </div>
      <TextField label="Summary" {...form.field('summary')} />
    </FormDrawer>
  );
}
