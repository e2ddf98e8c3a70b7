import { remove, save } from '../../api/client';
import type { Entity, Ref } from '../../api/types';
import { FormDrawer } from '../../forms/FormDrawer';
import { PickerField } from '../../forms/PickerField';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { fill } from '../../lib/values';
import { editedLinks, partialHint } from '../data/model';

/** Creates or changes a group. */
export function GroupDrawer({ stored, onClose }: { stored?: Entity; onClose: () => void }) {
  const form = useForm(`group/${stored?.id}`, fill({ name: '', members: [] as Ref[] }, stored));
  const onSave = async (): Promise<string> => {
    const { members } = form.changes;
    return save('Group', stored?.id, {
      name: form.values.name || null,
      members: members && (await editedLinks(stored, 'members', members)),
    });
  };
  return (
    <FormDrawer
      title={stored ? `Group ${stored.name}` : 'New group'}
      {...{ form, onSave, onClose }}
      deletion={
        stored && {
          what: `the group ${stored.name}`,
          consequence: 'Its members stay, and lose what it granted them.',
          action: () => remove('Group', stored.id),
        }
      }
    >
      <TextField label="Name" required {...form.field('name')} />
      <PickerField
        label="Members"
        type="Principal"
        many
        hint={partialHint(stored?.members) ?? 'Users and other groups.'}
        {...form.field('members')}
      />
    </FormDrawer>
  );
}
