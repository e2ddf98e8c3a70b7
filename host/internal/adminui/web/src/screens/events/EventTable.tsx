import { useState } from 'preact/hooks';
import { Badge, type Tone } from '../../components/Badge';
import { JsonView } from '../../components/JsonView';
import { Modal } from '../../components/Modal';
import { Table } from '../../components/Table';
import { formatTime } from '../../lib/format';
import type { LogEvent } from './model';

const tones: Record<string, Tone> = { Authentication: 'info', ResourceAccess: 'warn', Scripting: 'bad' };

function details({ data }: LogEvent): string {
  return Object.entries(data ?? {})
    .filter(([, value]) => value !== '')
    .map(([key, value]) => `${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`)
    .join('  ');
}

/** Events in rows; a row opens the whole event. */
export function EventTable({ events }: { events: LogEvent[] }) {
  const [open, setOpen] = useState<LogEvent>();
  return (
    <>
      <Table
        rows={events}
        empty="No events."
        onOpen={setOpen}
        columns={[
          {
            title: 'Time',
            kind: 'narrow',
            cell: (event) => (
              <span class="row muted">
                <span class={event.seen ? 'dot off' : 'dot'} role="img" aria-label={event.seen ? 'Seen' : 'New'} />
                {formatTime(event.absoluteTimestamp)}
              </span>
            ),
          },
          { title: 'Type', kind: 'narrow', cell: (event) => <Badge tone={tones[event.type]}>{event.type}</Badge> },
          { title: 'Description', cell: (event) => event.description },
          { title: 'Details', cell: (event) => <code class="muted">{details(event)}</code> },
        ]}
      />
      {open && (
        <Modal title={`${open.type} event`} onClose={() => setOpen(undefined)}>
          <div class="modal-body stack">
            <p class="muted">{formatTime(open.absoluteTimestamp)}</p>
            <p>{open.description}</p>
            <JsonView value={open.data} />
          </div>
        </Modal>
      )}
    </>
  );
}
