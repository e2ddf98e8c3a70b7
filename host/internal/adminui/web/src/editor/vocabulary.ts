import { loadProperties } from '../api/catalog';
import { call, list, only } from '../api/client';
import { isLifecycle, ownerOf, type Method } from '../screens/code/model';
import type { Builtin, Vocabulary } from './types';

let builtins: Builtin[] | undefined;

/** Loads the names that completion offers in code whose `this` is of that type. */
export async function loadVocabulary(types: string[], thisType = ''): Promise<Vocabulary> {
  builtins ??= await call<Builtin[]>('GET', 'admin/functions');
  const [methods, properties] = await Promise.all([
    list<Method>('SchemaMethod', { headers: only('schemaNode', 'staticSchemaNodeName', 'isStatic') }),
    types.includes(thisType) ? loadProperties(thisType) : [],
  ]);
  const globals = methods.filter((method) => ownerOf(method) === '');
  const own = methods.filter(
    (method) => thisType && ownerOf(method) === thisType && !method.isStatic && !isLifecycle(method),
  );
  return {
    types,
    builtins: [...builtins, ...globals.map(({ name }) => ({ name, kind: 'function', signature: 'global function' }))],
    properties: [
      ...properties.map(({ jsonName, type }) => ({ name: jsonName, type })),
      ...own.map(({ name }) => ({ name, type: 'method' })),
    ],
  };
}
