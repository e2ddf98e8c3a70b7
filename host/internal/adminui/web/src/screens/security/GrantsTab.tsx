import { list, remove, save } from '../../api/client';
import { ApiError } from '../../api/errors';
import type { Entity, Ref } from '../../api/types';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Notice } from '../../components/Notice';
import { Table, type Column } from '../../components/Table';
import { Toggle } from '../../components/Toggle';
import { Value } from '../../components/Value';
import { DeleteButton } from '../../forms/DeleteButton';
import { FormFrame } from '../../forms/FormFrame';
import { PickerField } from '../../forms/PickerField';
import { SelectField, type Option } from '../../forms/SelectField';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { loadSchemaTypes } from '../schema/model';

interface Grant extends Entity {
  principal: Ref | null;
  schemaNode: Ref | null;
}

const rights = { allowRead: 'Read', allowWrite: 'Write', allowDelete: 'Delete', allowAccessControl: 'Access control' };
const columns: Column<Grant>[] = [
  { title: 'Who', cell: (grant) => <Value value={grant.principal} /> },
  { title: 'Type', cell: (grant) => <strong>{grant.schemaNode?.name}</strong> },
  ...Object.entries(rights).map(([flag, title]): Column<Grant> => ({
    title,
    kind: 'narrow',
    cell: (grant) => (
      <Toggle
        label={`${title}: ${grant.principal?.name} on ${grant.schemaNode?.name}`}
        checked={grant[flag] === true}
        save={(on) => save('SchemaGrant', grant.id, { [flag]: on })}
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
        action={() => remove('SchemaGrant', grant.id)}
      />
    ),
  },
];

/** Rights on all objects of a type. */
export function GrantsTab() {
  const grants = useLoad('grants', () => list<Grant>('SchemaGrant', { query: { _sort: 'createdDate' } }));
  const types = useLoad('types', loadSchemaTypes).data ?? [];
  const form = useForm(null, { principal: [] as Ref[], schemaNode: '' });
  const add = (): Promise<string> => {
    const {
      principal: [principal],
      schemaNode,
    } = form.values;
    if (!principal) throw ApiError.at('principal', 'Choose a user or group.');
    if (!schemaNode) throw ApiError.at('schemaNode', 'Choose a type.');
    return save('SchemaGrant', undefined, { principal: principal.id, schemaNode, allowRead: true });
  };
  return (
    <div class="content stack">
      <Card
        title="Grant a type"
        hint="It covers every object of the type and its subtypes. To grant one object, open it under Data."
      >
        <FormFrame class="inline-form" busy={form.busy} onSubmit={() => form.submit(add)}>
          <PickerField label="User or group" type="Principal" {...form.field('principal')} />
          <SelectField
            label="Type"
            options={types.map(({ id, name }): Option => [id, name])}
            {...form.field('schemaNode')}
          />
          <Button submit tone="primary" icon="plus" label="Grant read" busy={form.busy} />
        </FormFrame>
        <Notice>{form.error}</Notice>
      </Card>
      <Card flush title="Grants">
        <Await on={grants}>
          {(rows) => <Table rows={rows} columns={columns} empty="No type is granted to anyone yet." />}
        </Await>
      </Card>
    </div>
  );
}
