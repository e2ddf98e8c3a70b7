import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { byName } from '../lib/values';
import { call } from './client';

/** A type, as `_schema` lists it. */
export interface TypeInfo {
  name: string;
  traits: string[];
  isRel: boolean;
  isBuiltin: boolean;
  isAbstract: boolean;
}

/** A property, as `_schema` describes it. */
export interface PropertyInfo {
  jsonName: string;
  declaringClass: string;
  type: string;
  propertyType?: string;
  format?: string | null;
  defaultValue?: unknown;
  readOnly: boolean;
  system?: boolean;
  notNull: boolean;
  unique: boolean;
  dynamic: boolean;
  isCollection: boolean;
  relatedType?: string | null;
  relationshipType?: string | null;
}

/** All types of the tenant. The shell loads them. */
export const Catalog = createContext<TypeInfo[]>([]);

/** All types of the tenant. */
export function useTypes(): TypeInfo[] {
  return useContext(Catalog);
}

/** The names of the node types: the app's own first, then the built-in ones. */
export function useNodeTypeNames(): string[] {
  const nodes = useTypes().filter((type) => !type.isRel);
  return nodes.toSorted((a, b) => Number(a.isBuiltin) - Number(b.isBuiltin)).map((type) => type.name);
}

/** Loads all types, by name. */
export async function loadTypes(): Promise<TypeInfo[]> {
  return byName(await call<TypeInfo[]>('GET', 'rest/_schema'));
}

/** Loads the descriptions of all properties of a type. */
export function loadProperties(type: string): Promise<PropertyInfo[]> {
  return call('GET', `rest/_schema/${encodeURIComponent(type)}/all`);
}
