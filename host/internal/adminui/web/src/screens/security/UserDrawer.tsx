import { remove, save } from '../../api/client';
import type { Entity, Ref } from '../../api/types';
import { CheckField } from '../../forms/CheckField';
import { FormDrawer } from '../../forms/FormDrawer';
import { PickerField } from '../../forms/PickerField';
import { TextField } from '../../forms/TextField';
import { labelOf } from '../../lib/format';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty } from '../../lib/values';

const blank = {
  name: '',
  eMail: '',
  password: '',
  groups: [] as Ref[],
  isAdmin: false,
  blocked: false,
  isTwoFactorUser: false,
  unlock: false,
};

/** Creates or changes a user. */
export function UserDrawer({ stored, onClose }: { stored?: Entity; onClose: () => void }) {
  const form = useForm(`user/${stored?.id}`, fill(blank, stored));
  const attempts = Number(stored?.passwordAttempts ?? 0);
  const onSave = (): Promise<string> => {
    const { groups, unlock, ...fields } = form.changes;
    return save('User', stored?.id, {
      ...nullEmpty(fields),
      groups: groups?.map(({ id }) => id),
      passwordAttempts: unlock ? 0 : undefined,
    });
  };
  return (
    <FormDrawer
      title={stored ? `User ${labelOf(stored)}` : 'New user'}
      {...{ form, onSave, onClose }}
      deletion={
        stored && {
          what: `the user ${labelOf(stored)}`,
          consequence: 'Their sessions end and their grants go. The objects they own stay.',
          action: () => remove('User', stored.id),
        }
      }
    >
      <div class="columns">
        <TextField label="Name" {...form.field('name')} />
        <TextField label="E-mail" {...form.field('eMail')} />
      </div>
      <TextField
        label="Password"
        secret="new-password"
        placeholder={stored && 'unchanged'}
        {...form.field('password')}
      />
      <PickerField label="Groups" type="Group" many {...form.field('groups')} />
      <CheckField
        label="Admin"
        hint="Passes every permission check, and can sign in here."
        {...form.field('isAdmin')}
      />
      <CheckField
        label="Two-factor authentication"
        hint="Set up at the next sign-in."
        {...form.field('isTwoFactorUser')}
      />
      <CheckField label="Blocked" hint="Cannot sign in; open sessions end." {...form.field('blocked')} />
      {attempts > 0 && <CheckField label={`Forget ${attempts} failed sign-ins`} {...form.field('unlock')} />}
    </FormDrawer>
  );
}
