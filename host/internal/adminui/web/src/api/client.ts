import { parseJson } from '../lib/values';
import { expectSuccess, transmit, type RequestOptions } from './http';
import { credentials, renew, session } from './session';
import type { Entity, Envelope } from './types';

/** Sends a request as the signed-in admin, renewing the token when it is due or refused. */
export async function send(method: string, path: string, options: RequestOptions = {}): Promise<Response> {
  const attempt = (): Promise<Response> => {
    const current = session.get();
    return transmit(method, path, {
      ...options,
      headers: { ...options.headers, ...(current && credentials(current)) },
    });
  };
  const before = session.get();
  if (before && Date.now() > before.renewAt) await renew(before);
  const used = session.get();
  const response = await attempt();
  if (response.status !== 401 || !used) return expectSuccess(response);
  await renew(used);
  return expectSuccess(session.get() ? await attempt() : response);
}

/** Sends a request and gives the whole answer. */
export async function exchange<T>(method: string, path: string, options?: RequestOptions): Promise<Envelope<T>> {
  return parseJson(await (await send(method, path, options)).text()) as Envelope<T>;
}

/** Sends a request and gives the answer's `result`. */
export async function call<T>(method: string, path: string, options?: RequestOptions): Promise<T> {
  return (await exchange<T>(method, path, options)).result;
}

/** The header that limits an answer to some properties. */
export function only(...properties: string[]): Record<string, string> {
  return { Accept: `application/json; properties=${['id', 'type', 'name', ...properties].join(',')}` };
}

/** Lists the objects of a type, with all their properties unless `options` says otherwise. */
export function list<T = Entity>(type: string, options?: RequestOptions): Promise<T[]> {
  return call<T[]>('GET', `rest/${type}/all`, options);
}

/** Counts the objects of a type. */
export async function count(type: string): Promise<number> {
  const answer = await exchange('GET', `rest/${type}`, {
    query: { _pageSize: 1, _forceResultCount: 1 },
    headers: only(),
  });
  return answer.result_count ?? 0;
}

/** Updates the object with that id, or creates one if there is no id. Gives the id. */
export async function save(type: string, id: string | undefined, body: object): Promise<string> {
  if (id === undefined) return (await call<[string]>('POST', `rest/${type}`, { body }))[0];
  await send('PATCH', `rest/${type}/${id}`, { body });
  return id;
}

/** Deletes one object. */
export async function remove(type: string, id: string): Promise<void> {
  await send('DELETE', `rest/${type}/${id}`);
}

/** Fetches a path as the admin and offers it as a download. */
export async function download(path: string, filename: string, options?: RequestOptions): Promise<void> {
  const content = await (await send('GET', path, options)).blob();
  // A blob URL has this origin, so it must not keep a type that a browser would render.
  const url = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href: url, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
