import { list, remove, save } from '../../api/client';
import type { Ref } from '../../api/types';
import { Notice } from '../../components/Notice';
import { CheckField } from '../../forms/CheckField';
import { CodeField } from '../../forms/CodeField';
import { FormDrawer } from '../../forms/FormDrawer';
import { SelectField } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty, omitEmpty } from '../../lib/values';
import { namesIn, type Property, type View } from './model';
import { formatOf, propertyTypes } from './propertyTypes';

interface Props {
  owner: Ref;
  typeName: string;
  stored?: Property;
  onClose: () => void;
}

const blank = {
  name: '',
  propertyType: 'String',
  format: '',
  defaultValue: '',
  dbName: '',
  notNull: false,
  unique: false,
  compound: false,
  indexed: false,
  readOnly: false,
  isSerializationDisabled: false,
  readFunction: '',
  writeFunction: '',
  typeHint: '',
  isCachingEnabled: false,
  isPublic: true,
};

/** Nested input that adds a name to an owner's public view, so that one request stores the property and that. */
async function showingInPublic(owner: Ref, property: string): Promise<object> {
  const views = await list<View>('SchemaView', { query: { schemaNode: owner.id } });
  const view = views.find(({ name }) => name === 'public');
  const names = [...(view ? namesIn(view) : []), property];
  const others = views.filter((other) => other !== view).map(({ id }) => id);
  return {
    id: owner.id,
    schemaViews: [...others, { id: view?.id, name: 'public', nonGraphProperties: names.join(', ') }],
  };
}

/** Creates or changes a property of a type or relationship. */
export function PropertyDrawer({ owner, typeName, stored, onClose }: Props) {
  const form = useForm(`property/${owner.id}/${stored?.id}`, fill(blank, stored));
  const { propertyType, dbName } = form.values;
  const format = formatOf(propertyType);
  const scalar = !/Array|Count|Notion|Function|Password/.test(propertyType);

  const create = async (): Promise<void> => {
    const { isPublic, ...fields } = form.values;
    const schemaNode = isPublic && propertyType !== 'Password' ? await showingInPublic(owner, fields.name) : owner.id;
    await save('SchemaProperty', undefined, { ...omitEmpty(fields), schemaNode });
  };
  const onSave = async (): Promise<unknown> =>
    stored ? save('SchemaProperty', stored.id, nullEmpty(form.changes)) : create();

  return (
    <FormDrawer
      title={stored ? `${typeName}.${stored.name}` : `New property of ${typeName}`}
      {...{ form, onSave, onClose }}
      deletion={
        stored && {
          what: `the property ${stored.name}`,
          consequence: 'Its values stay stored, and come back if a property of this name is defined again.',
          action: () => remove('SchemaProperty', stored.id),
        }
      }
    >
      <div class="columns">
        <TextField label="Name" required placeholder="dueDate" {...form.field('name')} />
        <SelectField
          label="Type"
          options={propertyTypes}
          {...form.field('propertyType')}
          onChange={(next) => form.set({ propertyType: next, format: '' })}
        />
      </div>
      <Notice tone="warn">
        {stored && 'name' in form.changes && !dbName && `To keep the values, set "Stored as" to ${stored.name}.`}
      </Notice>
      {format && <TextField mono {...format} {...form.field('format')} />}
      {propertyType === 'Function' && (
        <>
          <CodeField
            label="Read function"
            placeholder="{ return $.this.name.length; }"
            thisType={typeName}
            {...form.field('readFunction')}
          />
          <CodeField
            label="Write function"
            hint="Gets the input as $.value."
            thisType={typeName}
            {...form.field('writeFunction')}
          />
          <SelectField
            label="Result type"
            none="Any"
            options={['string', 'boolean', 'int', 'long', 'double', 'date']}
            hint="Needed to search and sort."
            {...form.field('typeHint')}
          />
          <CheckField label="Compute once per request" {...form.field('isCachingEnabled')} />
        </>
      )}
      <div class="columns">
        <TextField
          label="Default value"
          disabled={!scalar && !form.values.defaultValue}
          {...form.field('defaultValue')}
        />
        <TextField label="Stored as" placeholder={form.values.name} {...form.field('dbName')} />
      </div>
      <div class="columns">
        <CheckField label="Required" hint="Null is refused." {...form.field('notNull')} />
        <CheckField label="Indexed" hint="Fast to search and sort." {...form.field('indexed')} />
        <CheckField label="Unique" hint="No two objects share a value." {...form.field('unique')} />
        <CheckField label="Compound" hint="Unique together with others." {...form.field('compound')} />
        <CheckField label="Read-only" hint="Input is refused." {...form.field('readOnly')} />
        <CheckField label="Never output" hint="Left out of every view." {...form.field('isSerializationDisabled')} />
      </div>
      {!stored && propertyType !== 'Password' && (
        <CheckField
          label="Add to the public view"
          hint="REST answers show it by default."
          {...form.field('isPublic')}
        />
      )}
    </FormDrawer>
  );
}
