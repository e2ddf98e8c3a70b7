import type { ErrorBody } from '../../api/errors';
import type { Ref } from '../../api/types';

/** A SchemaMethod. */
export interface Method extends Ref {
  name: string;
  source: string | null;
  schemaNode: Ref | null;
  staticSchemaNodeName: string | null;
  isStatic: boolean;
  isPrivate: boolean;
  httpVerb: string | null;
}

/** What came of running a method. */
export interface Run {
  value: unknown;
  log: string[] | null;
  timeMs: number;
  error: (ErrorBody & { line?: number; column?: number; stack?: string }) | null;
}

/** The names that make a method run by itself; they may have a suffix. */
export const lifecycleNames = [
  'onNodeCreation',
  'onCreate',
  'onSave',
  'onDelete',
  'afterCreate',
  'afterSave',
  'afterDelete',
];

/** The name of a method's type; empty for a global function. */
export function ownerOf(method: Method): string {
  return method.schemaNode?.name ?? method.staticSchemaNodeName ?? '';
}

/** Tells whether a method runs by itself when an object changes. */
export function isLifecycle(method: Method): boolean {
  return ownerOf(method) !== '' && lifecycleNames.some((prefix) => method.name.startsWith(prefix));
}

/** How a method is reached, in a few words. */
export function endpointOf(method: Method): string {
  if (isLifecycle(method)) return 'lifecycle method';
  if (method.isPrivate) return 'private';
  const owner = ownerOf(method);
  const path = [owner, owner && !method.isStatic && '<id>', method.name].filter(Boolean).join('/');
  return `${method.httpVerb ?? 'POST'} /structr/rest/${path}`;
}
