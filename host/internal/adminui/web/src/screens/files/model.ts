import { call, exchange, only, save, send } from '../../api/client';
import { ApiError } from '../../api/errors';
import type { Envelope, Ref } from '../../api/types';
import { pageSize } from '../../components/Pager';

/** A File or a Folder. */
export interface Entry extends Ref {
  type: string;
  name: string;
  path: string;
  parent: Ref | null;
  isFolder?: boolean;
  size?: number;
  contentType?: string | null;
  visibleToPublicUsers: boolean;
  visibleToAuthenticatedUsers: boolean;
  lastModifiedDate: string;
}

const headers = only(
  'path',
  'parent',
  'isFolder',
  'size',
  'contentType',
  'cacheForSeconds',
  'visibleToPublicUsers',
  'visibleToAuthenticatedUsers',
  'includeInFrontendExport',
  'lastModifiedDate',
);

/** Loads the folders from the top down to the one with that id. */
async function loadTrail(id: string | undefined): Promise<Entry[]> {
  if (!id) return [];
  const folder = await call<Entry>('GET', `rest/Folder/${encodeURIComponent(id)}/all`, { headers });
  return [...(await loadTrail(folder.parent?.id)), folder];
}

/** Loads a folder, or without an id the top level: the way to it, its folders and a page of its files. */
export async function loadFolder(
  id: string | undefined,
  page: number,
): Promise<{ trail: Entry[]; folders: Entry[]; files: Envelope<Entry[]> }> {
  const query = { parent: id ?? '', _sort: 'name' };
  const [trail, folders, files] = await Promise.all([
    loadTrail(id),
    page === 1 ? call<Entry[]>('GET', 'rest/Folder/all', { query, headers }) : [],
    exchange<Entry[]>('GET', 'rest/File/all', { query: { ...query, _page: page, _pageSize: pageSize }, headers }),
  ]);
  return { trail, folders, files };
}

/** Uploads files into a folder, or without one to the top level. */
export async function upload(files: File[], folder: string | undefined): Promise<void> {
  for (const file of files) {
    const body = new FormData();
    if (folder) body.append('parent', folder);
    body.append('file', file);
    const id = (await (await send('POST', 'upload', { body })).text()).trim();
    // An upload without a parent lands in the uploads folder, possibly under another name.
    if (folder) continue;
    await save('File', id, { parent: null, name: file.name }).catch((cause: unknown) => {
      throw new ApiError({
        message: `${file.name} is stored, but in the uploads folder: ${ApiError.from(cause).summary}`,
      });
    });
  }
}
