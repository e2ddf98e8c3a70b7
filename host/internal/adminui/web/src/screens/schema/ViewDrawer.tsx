import { loadProperties } from '../../api/catalog';
import { remove, save } from '../../api/client';
import { Await } from '../../components/Await';
import { ChoicesField } from '../../forms/ChoicesField';
import { FormDrawer } from '../../forms/FormDrawer';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { ownProperties } from '../data/properties';
import { namesIn, type SchemaType, type View } from './model';

/** Creates or changes a view. */
export function ViewDrawer({ type, stored, onClose }: { type: SchemaType; stored?: View; onClose: () => void }) {
  const available = useLoad(type.name, () => loadProperties(type.name));
  const form = useForm(
    `view/${type.id}/${stored?.id}`,
    { name: stored?.name ?? '', properties: stored ? namesIn(stored) : ['id', 'type', 'name'] },
    { nonGraphProperties: 'properties' },
  );
  const { name, properties } = form.values;
  return (
    <FormDrawer
      title={stored ? `View ${stored.name}` : `New view of ${type.name}`}
      form={form}
      onClose={onClose}
      onSave={() =>
        save('SchemaView', stored?.id, {
          name: name || null,
          schemaNode: type.id,
          nonGraphProperties: properties.join(', '),
          schemaProperties: [],
        })
      }
      deletion={
        stored && {
          what: `the view ${stored.name}`,
          consequence: 'Clients that ask for it no longer get its properties.',
          action: () => remove('SchemaView', stored.id),
        }
      }
    >
      <TextField
        label="Name"
        required
        placeholder="summary"
        hint={`Served at /structr/rest/${type.name}/${name || '<name>'}. A view named public adds to the default one.`}
        {...form.field('name')}
      />
      <Await on={available}>
        {(all) => (
          <ChoicesField
            label="Properties"
            hint={`Written in this order: ${properties.join(', ')}`}
            options={['id', 'type', ...[...ownProperties(all), ...all].map(({ jsonName }) => jsonName)]}
            {...form.field('properties')}
          />
        )}
      </Await>
    </FormDrawer>
  );
}
