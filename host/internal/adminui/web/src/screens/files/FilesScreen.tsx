import { useState } from 'preact/hooks';
import { download } from '../../api/client';
import { Await } from '../../components/Await';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { DropZone } from '../../components/DropZone';
import { Header } from '../../components/Header';
import { Icon } from '../../components/Icon';
import { Pager } from '../../components/Pager';
import { Table, type Column } from '../../components/Table';
import { perform } from '../../lib/feedback';
import { formatBytes, formatTime, plural } from '../../lib/format';
import { href, navigate, setQuery, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { EntryDrawer } from './EntryDrawer';
import { loadFolder, upload, type Entry } from './model';

function audience(entry: Entry) {
  if (entry.visibleToPublicUsers) return <Badge tone="good">public</Badge>;
  return entry.visibleToAuthenticatedUsers ? <Badge tone="info">signed in</Badge> : <Badge>private</Badge>;
}

/** A browser for folders and files. */
export function FilesScreen() {
  const {
    path: [, id],
    query,
  } = useRoute();
  const page = Number(query.page) || 1;
  const folder = useLoad(`${id}/${page}`, () => loadFolder(id, page));
  const [open, setOpen] = useState<{ stored?: Entry }>();
  const [uploading, setUploading] = useState(0);

  const onFiles = async (files: File[]): Promise<void> => {
    setUploading((count) => count + files.length);
    await perform(() => upload(files, id), `Uploaded ${plural(files.length, 'file')}`);
    setUploading((count) => count - files.length);
  };
  const columns: Column<Entry>[] = [
    {
      title: 'Name',
      cell: (entry) => (
        <span class="row">
          <Icon name={entry.isFolder ? 'folder' : 'file'} />
          <strong class="clip">{entry.name}</strong>
        </span>
      ),
    },
    { title: 'Visible to', cell: audience },
    { title: 'Type', cell: (entry) => <span class="muted">{entry.contentType}</span> },
    { title: 'Size', kind: 'number', cell: (entry) => !entry.isFolder && formatBytes(entry.size ?? 0) },
    {
      title: 'Changed',
      kind: 'narrow',
      cell: (entry) => <span class="muted">{formatTime(entry.lastModifiedDate)}</span>,
    },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (entry) => (
        <>
          {!entry.isFolder && (
            <Button
              compact
              icon="download"
              label={`Download ${entry.name}`}
              onClick={() => perform(() => download(`admin/files/${entry.id}`, entry.name))}
            />
          )}
          <Button compact icon="edit" label={`Edit ${entry.name}`} onClick={() => setOpen({ stored: entry })} />
        </>
      ),
    },
  ];
  const trail = (folder.data?.trail ?? []).map((step) => (
    <span key={step.id}>
      {' '}
      / <a href={href(['files', step.id])}>{step.name}</a>
    </span>
  ));
  return (
    <div class="pane">
      <Header
        title="Files"
        detail={
          id && (
            <nav aria-label="Folders">
              <a href={href(['files'])}>Top</a>
              {trail}
            </nav>
          )
        }
      >
        <Button icon="plus" label="New folder" onClick={() => setOpen({})} />
      </Header>
      <div class="content stack">
        <DropZone
          multiple
          label={uploading > 0 ? `Uploading ${plural(uploading, 'file')}…` : 'Drop files to upload them here'}
          onFiles={onFiles}
        />
        <Await on={folder}>
          {({ folders, files }) => (
            <div class="card">
              <Table
                rows={[...folders, ...files.result]}
                columns={columns}
                empty="This folder is empty."
                onOpen={(entry) => (entry.isFolder ? navigate(['files', entry.id]) : setOpen({ stored: entry }))}
              />
              {(page > 1 || files.result.length !== files.result_count) && (
                <Pager page={page} answer={files} onPage={(next) => setQuery({ page: String(next) })} />
              )}
            </div>
          )}
        </Await>
      </div>
      {open && (
        <EntryDrawer stored={open.stored} parent={folder.data?.trail.at(-1)} onClose={() => setOpen(undefined)} />
      )}
    </div>
  );
}
