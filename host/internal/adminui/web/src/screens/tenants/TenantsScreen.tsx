import { useState } from 'preact/hooks';
import { call } from '../../api/client';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Header } from '../../components/Header';
import { Table, type Column } from '../../components/Table';
import { Value } from '../../components/Value';
import { formatBytes, formatCount, formatMs } from '../../lib/format';
import { useLoad } from '../../lib/useLoad';
import type { Tenant } from './model';
import { TenantDrawer } from './TenantDrawer';

function storage({ use: { storedBytes }, quotas: { storage: quota } }: Tenant) {
  if (!quota) return formatBytes(storedBytes);
  return (
    <span class="row">
      <meter aria-label="Storage used" value={storedBytes} max={quota} high={quota * 0.85} optimum={0} />
      {formatBytes(storedBytes)}
      <span class="muted">of {formatBytes(quota)}</span>
    </span>
  );
}

const columns: Column<Tenant>[] = [
  { title: 'Name', cell: ({ name }) => <strong>{name}</strong> },
  { title: 'Hosts', cell: ({ hosts }) => <Value value={hosts} /> },
  { title: 'Stored', cell: storage },
  { title: 'Guest calls', kind: 'number', cell: ({ use }) => formatCount(use.calls) },
  { title: 'CPU time', kind: 'number', cell: ({ use }) => formatMs(use.cpuMs) },
  { title: 'At once', kind: 'number', cell: ({ quotas }) => <Value value={quotas.concurrency} /> },
  { title: 'Per second', kind: 'number', cell: ({ quotas }) => <Value value={quotas.requestsPerSecond} /> },
];

/** The tenants of this server, with their use and quotas. */
export function TenantsScreen() {
  const tenants = useLoad('tenants', () => call<Tenant[]>('GET', 'tenants'), { every: 5000 });
  const [open, setOpen] = useState<{ stored?: Tenant }>();
  return (
    <div class="pane">
      <Header title="Tenants" detail="Separate applications in this process">
        <Button tone="primary" icon="plus" label="New tenant" onClick={() => setOpen({})} />
      </Header>
      <Await on={tenants}>
        {(rows) => (
          <Table
            rows={rows}
            columns={columns}
            empty="No tenants besides the default one."
            onOpen={(stored) => setOpen({ stored })}
          />
        )}
      </Await>
      {open && (
        <TenantDrawer
          stored={open.stored}
          taken={(tenants.data ?? []).map(({ name }) => name)}
          onClose={() => setOpen(undefined)}
        />
      )}
    </div>
  );
}
