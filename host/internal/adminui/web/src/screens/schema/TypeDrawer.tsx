import { useTypes } from '../../api/catalog';
import { remove, save } from '../../api/client';
import { Notice } from '../../components/Notice';
import { CheckField } from '../../forms/CheckField';
import { ChoicesField } from '../../forms/ChoicesField';
import { FormDrawer } from '../../forms/FormDrawer';
import { TextField } from '../../forms/TextField';
import { navigate } from '../../lib/router';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty } from '../../lib/values';
import type { SchemaType } from './model';

const blank = {
  name: '',
  inheritedTraits: [] as string[],
  summary: '',
  includeInOpenAPI: false,
  isServiceClass: false,
};
const usualParents = ['Location', 'User', 'Group', 'File', 'Image', 'Folder'];
// Their names, Comment and Content among them, are the ones that apps want for themselves.
const partsOfPages = ['DOMNode', 'Site'];

/** Creates a type, or changes its name, parents and settings. */
export function TypeDrawer({ stored, onClose }: { stored?: SchemaType; onClose: () => void }) {
  const form = useForm(`type/${stored?.id}`, fill(blank, stored));
  const types = useTypes();
  const extended = types.find((type) => type.isBuiltin && type.name === form.values.name);
  const parents = types.filter(
    (type) =>
      !type.isRel && (!type.isBuiltin || usualParents.includes(type.name)) && !type.traits.includes(stored?.name ?? ''),
  );
  return (
    <FormDrawer
      title={stored ? `Type ${stored.name}` : 'New type'}
      form={form}
      onClose={onClose}
      onSave={() => save('SchemaNode', stored?.id, nullEmpty(form.changes))}
      onSaved={(id) => {
        onClose();
        navigate(['schema', id]);
      }}
      deletion={
        stored && {
          what: `the type ${stored.name}`,
          consequence:
            'Its properties, views, methods and relationships go with it. Its objects stay stored, and come back if a type of this name is defined again.',
          action: () => remove('SchemaNode', stored.id),
          done: () => navigate(['schema']),
        }
      }
    >
      <TextField
        label="Name"
        required
        placeholder="Project"
        hint="Starts with a capital letter. A built-in name such as User extends that type."
        {...form.field('name')}
      />
      <Notice tone="warn">
        {extended?.traits.some((name) => partsOfPages.includes(name)) &&
          `${extended.name} is a built-in part of pages, which only admins can write. This extends it; for a type of your own, choose another name.`}
      </Notice>
      <Notice tone="warn">
        {stored &&
          'name' in form.changes &&
          `Existing objects stay with the name ${stored.name}, and are hidden until a type has it again.`}
      </Notice>
      <ChoicesField
        label="Inherits from"
        options={parents.map((type) => type.name)}
        {...form.field('inheritedTraits')}
      />
      <TextField label="Summary" {...form.field('summary')} />
      <CheckField label="Include in OpenAPI" {...form.field('includeInOpenAPI')} />
      <CheckField label="Service class" hint="All its methods are static." {...form.field('isServiceClass')} />
    </FormDrawer>
  );
}
