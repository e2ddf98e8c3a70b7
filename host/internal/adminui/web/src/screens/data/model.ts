import { loadProperties, type PropertyInfo } from '../../api/catalog';
import { call, only } from '../../api/client';
import type { Entity, Ref } from '../../api/types';
import { parseField } from '../../lib/values';
import { kindOf, selecting } from './properties';

/** How many objects of a to-many link are loaded with their owner. */
export const linksLoaded = 50;

/** The value of one input of an object's form. */
export type Input = string | boolean | Ref[];

/** An object and the properties of its actual type; no object while one is being created. */
export interface Described {
  type: string;
  properties: PropertyInfo[];
  object?: Entity;
}

/** Loads an object, which may be of a subtype of `type`. */
export async function loadObject(type: string, id: string | undefined): Promise<Described> {
  if (id === undefined) return { type, properties: await loadProperties(type) };
  const path = `rest/${encodeURIComponent(type)}/${encodeURIComponent(id)}`;
  const { type: actual } = await call<Entity>('GET', `${path}/all`, { headers: only() });
  const properties = await loadProperties(actual);
  return {
    type: actual,
    properties,
    object: await call<Entity>('GET', `${path}/all`, { headers: selecting(properties, linksLoaded) }),
  };
}

/** The linked objects in the value of a to-one or to-many property. */
export function refsIn(value: unknown): Ref[] {
  return ([value ?? []].flat() as Ref[]).filter((ref) => ref.id);
}

/** A stored value as its input shows it. */
export function toInput(property: PropertyInfo, value: unknown): Input {
  switch (kindOf(property)) {
    case 'link':
      return refsIn(value);
    case 'boolean':
      return value === true || value === 'true';
    default:
      return value == null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);
  }
}

/** What to say about a to-many value that may hold more than was loaded. */
export function partialHint(stored: unknown): string | undefined {
  return Array.isArray(stored) && stored.length >= linksLoaded
    ? `The first ${linksLoaded} are shown. Saving keeps any others.`
    : undefined;
}

/** The ids of a to-many property after an edit. Links that were never loaded into the form stay. */
export async function editedLinks(object: Entity | undefined, name: string, chosen: Ref[]): Promise<string[]> {
  const ids = chosen.map(({ id }) => id);
  const loaded = refsIn(object?.[name]).map(({ id }) => id);
  if (!object) return ids;
  const current = await call<Entity>('GET', `rest/${object.type}/${object.id}/all`, {
    query: { _disableSoftLimit: 1 },
    headers: only(name),
  });
  const kept = refsIn(current[name])
    .map(({ id }) => id)
    .filter((id) => ids.includes(id) || !loaded.includes(id));
  return [...new Set([...kept, ...ids])];
}

/** The request body for the inputs that changed. */
export async function toBody(
  { properties, object }: Described,
  changes: Partial<Record<string, Input>>,
): Promise<Record<string, unknown>> {
  const body: Record<string, unknown> = {};
  for (const property of properties) {
    const name = property.jsonName;
    const input = Object.hasOwn(changes, name) ? changes[name] : undefined;
    if (input === undefined) continue;
    if (Array.isArray(input))
      body[name] = property.isCollection ? await editedLinks(object, name, input) : (input[0]?.id ?? null);
    else if (input === '') body[name] = null;
    else body[name] = kindOf(property) === 'list' ? parseField(name, String(input)) : input;
  }
  return body;
}
