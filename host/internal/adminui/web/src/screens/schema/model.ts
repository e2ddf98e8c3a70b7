import { list, only } from '../../api/client';
import type { Ref } from '../../api/types';
import { byName } from '../../lib/values';

/** A SchemaNode. */
export interface SchemaType extends Ref {
  name: string;
  inheritedTraits: string[] | null;
}

/** A SchemaProperty; `schemaNode` is its type or relationship. */
export interface Property extends Ref {
  name: string;
  schemaNode: Ref | null;
  propertyType: string;
  format: string | null;
  defaultValue: string | null;
  notNull: boolean;
  unique: boolean;
  compound: boolean;
  indexed: boolean;
  readOnly: boolean;
}

/** A SchemaRelationshipNode, with the names of its two ends resolved. */
export interface Relationship extends Ref {
  relationshipType: string;
  sourceType: string;
  targetType: string;
  sourceNode?: Ref | null;
  targetNode?: Ref | null;
  sourceMultiplicity: string | null;
  targetMultiplicity: string | null;
  sourceJsonName: string | null;
  targetJsonName: string | null;
}

/** A SchemaView. */
export interface View extends Ref {
  name: string;
  schemaNode: Ref | null;
  nonGraphProperties: string | null;
  schemaProperties: Ref[];
}

/** The app's whole schema. */
export interface Schema {
  types: SchemaType[];
  properties: Property[];
  relationships: Relationship[];
  views: View[];
}

/** Loads the SchemaNodes, by name, without their members. */
export async function loadSchemaTypes(): Promise<SchemaType[]> {
  return byName(await list<SchemaType>('SchemaNode', { headers: only() }));
}

/** Loads the app's whole schema. */
export async function loadSchema(): Promise<Schema> {
  const [types, properties, relationships, views] = await Promise.all([
    list<SchemaType>('SchemaNode'),
    list<Property>('SchemaProperty'),
    list<Relationship>('SchemaRelationshipNode'),
    list<View>('SchemaView'),
  ]);
  return {
    types: byName(types),
    properties: byName(properties),
    views: byName(views),
    relationships: relationships.map((link) => ({
      ...link,
      sourceType: link.sourceNode?.name ?? link.sourceType,
      targetType: link.targetNode?.name ?? link.targetType,
    })),
  };
}

/** The properties or views that a type or relationship declares itself. */
export function ownedBy<T extends { schemaNode: Ref | null }>(members: T[], owner: Ref): T[] {
  return members.filter((member) => member.schemaNode?.id === owner.id);
}

/** The names of the properties in a view. */
export function namesIn(view: View): string[] {
  const names = [...(view.nonGraphProperties ?? '').split(','), ...view.schemaProperties.map(({ name }) => name ?? '')];
  return [...new Set(names.map((name) => name.trim()).filter(Boolean))];
}
