import { useNodeTypeNames } from '../../api/catalog';
import { call, save } from '../../api/client';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Notice } from '../../components/Notice';
import { FormFrame } from '../../forms/FormFrame';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import type { Permission } from './access';
import { PermissionGrid } from './PermissionGrid';
import { Refusals } from './Refusals';

const systemSignatures = [
  '_login',
  '_logout',
  '_token',
  '_registration',
  '_resetPassword',
  '_openapi',
  '_eventSource',
  'DOMElement/_id/Event',
];

/** Which URLs non-admins may use, and with which verbs. */
export function PermissionsTab() {
  const permissions = useLoad('permissions', () =>
    call<Permission[]>('GET', 'rest/ResourceAccess', { query: { _sort: 'signature' } }),
  );
  const suggestions = [...useNodeTypeNames().flatMap((name) => [name, `${name}/_id`]), ...systemSignatures];
  const form = useForm('permission', { signature: '' });
  const add = () => save('ResourceAccess', undefined, { signature: form.values.signature.trim() || null, flags: 0 });
  return (
    <div class="content stack">
      <Await on={permissions}>
        {(all) => (
          <>
            <Card
              flush
              title="Permissions"
              hint="A URL is closed to all but admins until its signature is listed. Changes hold at once."
            >
              <PermissionGrid permissions={all} />
              <div class="card-body stack">
                <FormFrame class="inline-form" busy={form.busy} onSubmit={() => form.submit(add)}>
                  <TextField
                    label="Signature"
                    mono
                    placeholder="Project/_id"
                    suggestions={suggestions}
                    {...form.field('signature')}
                  />
                  <Button submit icon="plus" label="Add permission" busy={form.busy} />
                </FormFrame>
                <Notice>{form.error}</Notice>
              </div>
            </Card>
            <Refusals permissions={all} />
          </>
        )}
      </Await>
    </div>
  );
}
