import { call } from '../../api/client';
import type { Ref } from '../../api/types';

/** A route as the router knows it: the id of its PagePath, and its full template. */
export interface ActiveRoute {
  id: string;
  template: string;
  page: Ref | null;
}

/** A PagePath. */
export interface PagePath extends Ref {
  name: string;
  page: Ref | null;
  priority: number | null;
  absolute: boolean;
}

/** A PagePathParameter. */
export interface PathParameter extends Ref {
  name: string;
  path: Ref | null;
  valueType: string | null;
  defaultValue: string | null;
}

/** Loads the routes in registration order. */
export function loadRoutes(): Promise<ActiveRoute[]> {
  return call('GET', 'admin/routes');
}

/** The names of a template's parameters. */
export function parameterNames(template: string): string[] {
  const names = template
    .split('/')
    .flatMap(
      (segment) => segment.match(segment.startsWith(':') ? /(?<=^:)[A-Za-z_]\w*/g : /(?<=\{)[A-Za-z_]\w*(?=\})/g) ?? [],
    );
  return [...new Set(names)];
}
