import { remove, save } from '../../api/client';
import type { Ref } from '../../api/types';
import { CheckField } from '../../forms/CheckField';
import { FormDrawer } from '../../forms/FormDrawer';
import { PickerField } from '../../forms/PickerField';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty } from '../../lib/values';
import type { Entry } from './model';

const blank = {
  name: '',
  contentType: '',
  cacheForSeconds: '',
  visibleToPublicUsers: false,
  visibleToAuthenticatedUsers: false,
  includeInFrontendExport: false,
};

/** Renames, moves, publishes or deletes a file or folder. Without one it creates a folder in `parent`. */
export function EntryDrawer({ stored, parent, onClose }: { stored?: Entry; parent?: Ref; onClose: () => void }) {
  const form = useForm(`file/${stored?.id ?? 'in ' + parent?.id}`, {
    ...fill(blank, stored),
    parent: parent ? ([{ id: parent.id, name: parent.name }] as Ref[]) : [],
  });
  return (
    <FormDrawer
      title={stored?.path ?? 'New folder'}
      form={form}
      onClose={onClose}
      onSave={() =>
        save(stored?.type ?? 'Folder', stored?.id, {
          ...nullEmpty(form.changes),
          parent: form.values.parent[0]?.id ?? null,
        })
      }
      deletion={
        stored && {
          what: stored.name,
          consequence: stored.isFolder
            ? 'The folder and all that it holds are deleted for good.'
            : 'Its content is deleted for good.',
          action: () => remove(stored.type, stored.id),
        }
      }
    >
      <TextField label="Name" required {...form.field('name')} />
      <PickerField
        label="In folder"
        type="Folder"
        hint="Without one it is at the top level."
        {...form.field('parent')}
      />
      {stored && !stored.isFolder && (
        <div class="columns">
          <TextField label="Content type" {...form.field('contentType')} />
          <TextField label="Cache for seconds" {...form.field('cacheForSeconds')} />
        </div>
      )}
      <CheckField label="Visible to everyone" {...form.field('visibleToPublicUsers')} />
      <CheckField label="Visible to signed-in users" {...form.field('visibleToAuthenticatedUsers')} />
      <CheckField
        label="Part of the app"
        hint="Included when the app is exported."
        {...form.field('includeInFrontendExport')}
      />
    </FormDrawer>
  );
}
