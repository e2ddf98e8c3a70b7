import type { PropertyInfo } from '../../api/catalog';
import { only } from '../../api/client';

/** The kind of input that a property gets. */
export type InputKind = 'link' | 'boolean' | 'choice' | 'list' | 'password' | 'text';

const serverSet = ['id', 'type', 'createdDate', 'lastModifiedDate', 'createdBy', 'lastModifiedBy'];

/** The built-in properties that say who may see an object. */
export const accessProperties = ['owner', 'visibleToPublicUsers', 'visibleToAuthenticatedUsers', 'hidden'];

/** Tells whether a property holds linked objects. */
export function isLink(property: PropertyInfo): boolean {
  return Boolean(property.relatedType) && !/Notion|Count/.test(property.propertyType ?? '');
}

/** The kind of input for a property. */
export function kindOf(property: PropertyInfo): InputKind {
  if (isLink(property)) return 'link';
  if (property.propertyType === 'Password') return 'password';
  if (property.isCollection || property.type.endsWith('[]')) return 'list';
  if (property.type === 'Boolean') return 'boolean';
  return property.type === 'Enum' ? 'choice' : 'text';
}

/** Tells whether input for a property is refused or has no effect. */
export function isReadOnly(property: PropertyInfo): boolean {
  return property.readOnly || Boolean(property.system) || serverSet.includes(property.jsonName);
}

/** The properties that are about the object itself: `name`, then the app's values, the built-in ones, and links. */
export function ownProperties(properties: PropertyInfo[]): PropertyInfo[] {
  const rank = (property: PropertyInfo): number =>
    property.jsonName === 'name' ? 0 : isLink(property) ? 3 : property.dynamic ? 1 : 2;
  return properties
    .filter(({ jsonName }) => ![...serverSet, ...accessProperties, 'ownerId'].includes(jsonName))
    .toSorted((a, b) => rank(a) - rank(b));
}

/** The headers that fetch just these properties, and at most `links` objects of each to-many link. */
export function selecting(properties: PropertyInfo[], links: number): Record<string, string> {
  const ranges = properties
    .filter((property) => isLink(property) && property.isCollection)
    .map(({ jsonName }) => `${jsonName}=0-${links}`);
  return {
    ...only(...properties.map(({ jsonName }) => jsonName)),
    ...(ranges.length > 0 && { Range: ranges.join(';') }),
  };
}
