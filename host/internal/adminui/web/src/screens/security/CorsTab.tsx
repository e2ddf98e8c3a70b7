import { useState } from 'preact/hooks';
import { list } from '../../api/client';
import type { Entity } from '../../api/types';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Table } from '../../components/Table';
import { Value } from '../../components/Value';
import { useLoad } from '../../lib/useLoad';
import { CorsDrawer } from './CorsDrawer';

/** Which other origins may call which paths from a browser. */
export function CorsTab() {
  const settings = useLoad('cors', () => list('CorsSetting', { query: { _sort: 'requestUri' } }));
  const [open, setOpen] = useState<{ stored?: Entity }>();
  return (
    <div class="content stack">
      <Card
        flush
        title="CORS settings"
        hint="A setting covers its path and all below it. The longest path wins."
        actions={<Button tone="primary" icon="plus" label="New setting" onClick={() => setOpen({})} />}
      >
        <Await on={settings}>
          {(rows) => (
            <Table
              rows={rows}
              empty="None yet, so the server's configuration decides."
              onOpen={(stored) => setOpen({ stored })}
              columns={[
                { title: 'Path', cell: (row) => <code>{String(row.requestUri)}</code> },
                { title: 'Origins', cell: (row) => <Value value={row.acceptedOrigins} /> },
                { title: 'Methods', cell: (row) => <Value value={row.allowMethods} /> },
                { title: 'Credentials', cell: (row) => <Value value={row.allowCredentials} /> },
              ]}
            />
          )}
        </Await>
      </Card>
      {open && <CorsDrawer stored={open.stored} onClose={() => setOpen(undefined)} />}
    </div>
  );
}
