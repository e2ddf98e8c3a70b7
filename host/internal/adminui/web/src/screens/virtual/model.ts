import { list } from '../../api/client';
import type { Ref } from '../../api/types';
import { byName, fill } from '../../lib/values';

/** A VirtualProperty; one that is not stored yet has no id. */
export interface Mapping {
  id?: string;
  sourceName: string;
  targetName: string;
  outputFunction: string;
  inputFunction: string;
}

/** What defines a virtual type. */
export interface Definition {
  name: string;
  sourceType: string;
  filterExpression: string;
  properties: Mapping[];
}

/** A stored virtual type. */
export interface VirtualType extends Definition {
  id: string;
}

/** A VirtualProperty with nothing set. */
export const blankMapping: Mapping = { sourceName: '', targetName: '', outputFunction: '', inputFunction: '' };

/** Loads all virtual types with their properties, in order. */
export async function loadVirtualTypes(): Promise<VirtualType[]> {
  const [types, mappings] = await Promise.all([
    list<Ref>('VirtualType'),
    list<Ref & { virtualType: Ref | null }>('VirtualProperty', { query: { _sort: 'position' } }),
  ]);
  return byName(types).map((type) => ({
    ...fill({ id: '', name: '', sourceType: '', filterExpression: '' }, type),
    properties: mappings
      .filter((mapping) => mapping.virtualType?.id === type.id)
      .map((mapping) => ({ id: mapping.id, ...fill(blankMapping, mapping) })),
  }));
}

/** The key that a property has in the output. */
export function keyOf(mapping: Mapping): string {
  return mapping.targetName || mapping.sourceName;
}

/** Tells whether a property says enough to give a value. */
export function isComplete(mapping: Mapping): boolean {
  return Boolean(mapping.sourceName || (mapping.targetName && mapping.outputFunction));
}
