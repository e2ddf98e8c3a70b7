import { call } from '../../api/client';
import { Await } from '../../components/Await';
import { Badge } from '../../components/Badge';
import { Table } from '../../components/Table';
import { formatTime } from '../../lib/format';
import { useLoad } from '../../lib/useLoad';
import { pathOf } from './model';

interface Line {
  time: number;
  level: string;
  function?: string;
  message: string;
}

/** What a plugin has logged lately, and its failed calls, newest first. */
export function PluginLog({ name }: { name: string }) {
  const lines = useLoad(name, () => call<Line[]>('GET', `${pathOf(name)}/logs`), { every: 2000, once: true });
  return (
    <Await on={lines}>
      {(all) => (
        <Table
          rows={all.toReversed()}
          empty="Nothing logged since the server started."
          columns={[
            { title: 'Time', kind: 'narrow', cell: (line) => <span class="muted">{formatTime(line.time)}</span> },
            {
              title: 'Level',
              kind: 'narrow',
              cell: (line) => <Badge tone={/error/i.test(line.level) ? 'bad' : undefined}>{line.level}</Badge>,
            },
            { title: 'Function', kind: 'narrow', cell: (line) => line.function },
            { title: 'Message', cell: (line) => <pre>{line.message}</pre> },
          ]}
        />
      )}
    </Await>
  );
}
