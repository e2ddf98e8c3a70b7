import { useState } from 'preact/hooks';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Header } from '../../components/Header';
import { Table } from '../../components/Table';
import { navigate } from '../../lib/router';
import { namesIn, ownedBy, type Relationship, type Schema, type SchemaType, type View } from './model';
import { PropertyCard } from './PropertyCard';
import { TypeDrawer } from './TypeDrawer';
import { ViewDrawer } from './ViewDrawer';

interface Props {
  type: SchemaType;
  schema: Schema;
  /** Opens a relationship, or a new one. */
  onRelationship: (stored?: Relationship) => void;
}

const multiplicity = (value: string | null): string => (value === '1' ? 'one' : 'many');

/** One type's properties, relationships and views. */
export function TypeDetail({ type, schema, onRelationship }: Props) {
  const [editing, setEditing] = useState(false);
  const [view, setView] = useState<{ stored?: View }>();
  const relationships = schema.relationships.filter((link) => [link.sourceType, link.targetType].includes(type.name));
  const ownNames = (link: Relationship) =>
    [link.sourceType === type.name && link.targetJsonName, link.targetType === type.name && link.sourceJsonName]
      .filter(Boolean)
      .join(', ');
  return (
    <>
      <Header
        title={type.name}
        detail={
          type.inheritedTraits?.length ? (
            `inherits ${type.inheritedTraits.join(', ')}`
          ) : (
            <code>/structr/rest/{type.name}</code>
          )
        }
      >
        <Button icon="data" label="Objects" onClick={() => navigate(['data', type.name])} />
        <Button icon="edit" label="Edit type" onClick={() => setEditing(true)} />
      </Header>
      <div class="content stack">
        <PropertyCard owner={type} typeName={type.name} schema={schema} />
        <Card
          flush
          title="Relationships"
          actions={<Button icon="plus" label="Add relationship" onClick={() => onRelationship()} />}
        >
          <Table
            rows={relationships}
            empty="Not linked to any type yet."
            onOpen={onRelationship}
            columns={[
              { title: 'Property', cell: (link) => <strong>{ownNames(link) || '(default name)'}</strong> },
              {
                title: 'Relationship',
                cell: (link) => (
                  <span class="row">
                    {link.sourceType}
                    <Badge tone="info">{link.relationshipType} →</Badge>
                    {link.targetType}
                  </span>
                ),
              },
              {
                title: 'Kind',
                cell: (link) => `${multiplicity(link.sourceMultiplicity)} to ${multiplicity(link.targetMultiplicity)}`,
              },
            ]}
          />
        </Card>
        <Card
          flush
          title="Views"
          hint="A view picks the properties of an answer. Without one, REST gives id, type and name."
          actions={<Button icon="plus" label="Add view" onClick={() => setView({})} />}
        >
          <Table
            rows={ownedBy(schema.views, type)}
            empty="Only the built-in views: public, ui, custom and all."
            onOpen={(stored) => setView({ stored })}
            columns={[
              { title: 'Name', cell: (row) => <strong>{row.name}</strong> },
              { title: 'Properties', cell: (row) => namesIn(row).join(', ') },
            ]}
          />
        </Card>
      </div>
      {editing && <TypeDrawer stored={type} onClose={() => setEditing(false)} />}
      {view && <ViewDrawer type={type} stored={view.stored} onClose={() => setView(undefined)} />}
    </>
  );
}
