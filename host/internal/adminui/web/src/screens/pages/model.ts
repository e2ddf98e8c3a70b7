import { call, list, only } from '../../api/client';
import type { Ref } from '../../api/types';
import { byName } from '../../lib/values';

/** A Page, without its source. */
export interface Page extends Ref {
  name: string;
  layout: Ref | null;
  visibleToPublicUsers: boolean;
}

/** The settings of a page, with nothing set. */
export const blankSettings = {
  name: '',
  routePrefix: '',
  contentType: '',
  position: '',
  showOnErrorCodes: '',
  cacheForSeconds: '',
  redirectUrl: '',
  visibleToPublicUsers: false,
  visibleToAuthenticatedUsers: false,
  hidden: false,
};

/** Loads all pages with their settings, by name. */
export async function loadPages(): Promise<Page[]> {
  return byName(await list<Page>('Page', { headers: only('layout', ...Object.keys(blankSettings)) }));
}

/** Loads a page's source. */
export async function loadSource(id: string): Promise<string> {
  return (
    (await call<{ source: string | null }>('GET', `rest/Page/${id}/all`, { headers: only('source') })).source ?? ''
  );
}
