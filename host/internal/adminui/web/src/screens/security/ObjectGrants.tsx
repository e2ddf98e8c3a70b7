import { call, list, only, remove, save } from '../../api/client';
import { ApiError } from '../../api/errors';
import type { Ref } from '../../api/types';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Notice } from '../../components/Notice';
import { Table, type Column } from '../../components/Table';
import { Toggle } from '../../components/Toggle';
import { Value } from '../../components/Value';
import { DeleteButton } from '../../forms/DeleteButton';
import { FormFrame } from '../../forms/FormFrame';
import { PickerField } from '../../forms/PickerField';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';

/** A Security link. */
interface Grant {
  id: string;
  sourceId: string;
  allowed: string[];
  principal?: Ref;
}

const rights = { read: 'Read', write: 'Write', delete: 'Delete', accessControl: 'Access control' };

async function loadGrants(targetId: string): Promise<Grant[]> {
  const grants = await list<Grant>('Security', { query: { targetId } });
  if (grants.length === 0) return [];
  const principals = await call<Ref[]>('POST', 'rest/resolver', {
    body: { ids: grants.map(({ sourceId }) => sourceId) },
    headers: only(),
  });
  return grants.map((grant) => ({ ...grant, principal: principals.find(({ id }) => id === grant.sourceId) }));
}

async function setRight(id: string, right: string, on: boolean): Promise<void> {
  const { allowed } = await call<Grant>('GET', `rest/Security/${id}`);
  await save('Security', id, { allowed: [...allowed.filter((other) => other !== right), ...(on ? [right] : [])] });
}

const columns: Column<Grant>[] = [
  { title: 'Who', cell: (grant) => <Value value={grant.principal} /> },
  ...Object.entries(rights).map(([right, title]): Column<Grant> => ({
    title,
    kind: 'narrow',
    cell: (grant) => (
      <Toggle
        label={`${title}: ${grant.principal?.name}`}
        checked={grant.allowed.includes(right)}
        save={(on) => setRight(grant.id, right, on)}
      />
    ),
  })),
  {
    title: 'Actions',
    kind: 'actions',
    cell: (grant) => (
      <DeleteButton
        what="this grant"
        consequence="It stops counting from the next request."
        action={() => remove('Security', grant.id)}
      />
    ),
  },
];

/** The rights that users and groups were granted on one object. */
export function ObjectGrants({ object }: { object: Ref }) {
  const grants = useLoad(object.id, () => loadGrants(object.id));
  const form = useForm(null, { principal: [] as Ref[] });
  const add = (): Promise<string> => {
    const [principal] = form.values.principal;
    if (!principal) throw ApiError.at('principal', 'Choose a user or group.');
    if (grants.data?.some(({ sourceId }) => sourceId === principal.id))
      throw ApiError.at('principal', 'They have a grant already.');
    return save('Security', undefined, { sourceId: principal.id, targetId: object.id, allowed: ['read'] });
  };
  return (
    <div class="modal-body stack">
      <FormFrame class="inline-form" busy={form.busy} onSubmit={() => form.submit(add)}>
        <PickerField label="User or group" type="Principal" {...form.field('principal')} />
        <Button submit tone="primary" icon="plus" label="Grant read" busy={form.busy} />
      </FormFrame>
      <Notice>{form.error}</Notice>
      <div class="card">
        <Await on={grants}>
          {(rows) => <Table rows={rows} columns={columns} empty="No grants. The owner has every right without one." />}
        </Await>
      </div>
    </div>
  );
}
