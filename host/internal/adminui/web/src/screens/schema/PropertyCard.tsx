import { useState } from 'preact/hooks';
import type { Ref } from '../../api/types';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Table } from '../../components/Table';
import { Value } from '../../components/Value';
import { ownedBy, type Property, type Schema } from './model';
import { PropertyDrawer } from './PropertyDrawer';

const rules = {
  notNull: 'required',
  unique: 'unique',
  compound: 'compound',
  indexed: 'indexed',
  readOnly: 'read-only',
} as const;

/** The properties that a type or a relationship declares. */
export function PropertyCard({ owner, typeName, schema }: { owner: Ref; typeName: string; schema: Schema }) {
  const [open, setOpen] = useState<{ stored?: Property }>();
  const badges = (property: Property) =>
    Object.entries(rules).map(
      ([flag, label]) => property[flag as keyof typeof rules] && <Badge key={flag}>{label}</Badge>,
    );
  return (
    <>
      <Card flush title="Properties" actions={<Button icon="plus" label="Add property" onClick={() => setOpen({})} />}>
        <Table
          rows={ownedBy(schema.properties, owner)}
          empty="Only the built-in properties, such as id and createdDate."
          onOpen={(stored) => setOpen({ stored })}
          columns={[
            { title: 'Name', cell: (property) => <strong>{property.name}</strong> },
            {
              title: 'Type',
              cell: (property) => (
                <span class="row">
                  <Badge tone="info">{property.propertyType}</Badge>
                  <code class="muted clip">{property.format}</code>
                </span>
              ),
            },
            { title: 'Rules', cell: (property) => <span class="values">{badges(property)}</span> },
            { title: 'Default', cell: (property) => <Value value={property.defaultValue} /> },
          ]}
        />
      </Card>
      {open && (
        <PropertyDrawer owner={owner} typeName={typeName} stored={open.stored} onClose={() => setOpen(undefined)} />
      )}
    </>
  );
}
