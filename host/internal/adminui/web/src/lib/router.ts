import { createStore, useStore } from './store';

/** The place in the UI, from the URL's fragment: `#/data/Task?page=2`. */
export interface Route {
  path: string[];
  query: Record<string, string>;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function parse(): Route {
  const [path = '', query = ''] = location.hash.slice(1).split('?');
  return { path: path.split('/').filter(Boolean).map(decode), query: Object.fromEntries(new URLSearchParams(query)) };
}

/** The current route. */
export const route = createStore(parse());
addEventListener('popstate', () => route.set(parse()));

/** Reads the current route. */
export function useRoute(): Route {
  return useStore(route);
}

/** The link to a place. Empty query values are left out. */
export function href(path: string[], query: Record<string, string> = {}): string {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  return `#/${path.map(encodeURIComponent).join('/')}${search && '?' + search}`;
}

/** Goes to a place. */
export function navigate(path: string[], query?: Record<string, string>): void {
  history.pushState(history.state, '', href(path, query));
  route.set(parse());
}

/** Changes query values of the current place without a new history entry. */
export function setQuery(changes: Record<string, string>): void {
  const { path, query } = route.get();
  history.replaceState(history.state, '', href(path, { ...query, ...changes }));
  route.set(parse());
}
