import { useState } from 'preact/hooks';
import { exchange } from '../../api/client';
import type { Entity } from '../../api/types';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Pager, pageSize } from '../../components/Pager';
import { SearchBox } from '../../components/SearchBox';
import { Table, type Column } from '../../components/Table';
import { setQuery, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import type { FunctionComponent } from 'preact';

interface Props {
  type: 'User' | 'Group';
  columns: Column<Entity>[];
  /** The request headers that select what the columns and the drawer need. */
  headers: Record<string, string>;
  drawer: FunctionComponent<{ stored?: Entity; onClose: () => void }>;
}

/** Users or groups, to search, page through and open. */
export function PrincipalTable({ type, columns, headers, drawer: Drawer }: Props) {
  const { query } = useRoute();
  const [open, setOpen] = useState<{ stored?: Entity }>();
  const { q: text = '' } = query;
  const page = Number(query.page) || 1;
  const noun = type.toLowerCase();
  const filter = text ? { [type === 'User' && text.includes('@') ? 'eMail' : 'name']: text, _inexact: 1 } : {};
  const found = useLoad(
    JSON.stringify(query),
    () =>
      exchange<Entity[]>('GET', `rest/${type}/all`, {
        query: { ...filter, _sort: 'name', _page: page, _pageSize: pageSize },
        headers,
      }),
    { delay: 150, keep: true },
  );
  return (
    <>
      <div class="toolbar">
        <SearchBox label={`Search ${noun}s`} value={text} onChange={(q) => setQuery({ q, page: '' })} />
        <span class="grow" />
        <Button tone="primary" icon="plus" label={`New ${noun}`} onClick={() => setOpen({})} />
      </div>
      <Await on={found}>
        {(answer) => (
          <>
            <Table
              rows={answer.result}
              columns={columns}
              empty={`No ${noun}s${text ? ' match' : ' yet'}.`}
              onOpen={(stored) => setOpen({ stored })}
            />
            <Pager page={page} answer={answer} onPage={(next) => setQuery({ page: String(next) })} />
          </>
        )}
      </Await>
      {open && <Drawer stored={open.stored} onClose={() => setOpen(undefined)} />}
    </>
  );
}
