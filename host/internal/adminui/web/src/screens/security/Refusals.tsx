import { save } from '../../api/client';
import { Await } from '../../components/Await';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Table } from '../../components/Table';
import { perform } from '../../lib/feedback';
import { formatTime } from '../../lib/format';
import { useLoad } from '../../lib/useLoad';
import { loadEvents, type LogEvent } from '../events/model';
import { audiences, setBit, type Permission } from './access';

interface Refusal {
  id: string;
  signature: string;
  verb: string;
  audience: string;
  bit: number;
  times: number;
  last: number;
}

/** Groups the refusals that would still happen by what would allow them. New ones come last, so no button moves under the pointer. */
function openRefusals(events: LogEvent[], permissions: Permission[]): Refusal[] {
  const refusals = new Map<string, Refusal>();
  for (const { data, absoluteTimestamp } of events.toReversed()) {
    const [signature, verb] = [String(data?.raw ?? ''), String(data?.method)];
    const audience = audiences[data?.anonymous ? 1 : 0];
    const bit = audience?.bits[verb];
    if (
      !signature ||
      !bit ||
      permissions.some((permission) => permission.signature === signature && permission.flags & bit)
    )
      continue;
    const id = `${bit} ${signature}`;
    const refusal = refusals.get(id) ?? { id, signature, verb, bit, audience: audience.label, times: 0 };
    refusals.set(id, { ...refusal, times: refusal.times + 1, last: absoluteTimestamp });
  }
  return [...refusals.values()];
}

/** Requests that were refused lately, each with a button that allows it. */
export function Refusals({ permissions }: { permissions: Permission[] }) {
  const events = useLoad('refusals', () => loadEvents({ type: 'ResourceAccess', _pageSize: 500 }), { every: 3000 });
  const allow = ({ signature, bit }: Refusal): Promise<unknown> => {
    const existing = permissions.find((permission) => permission.signature === signature);
    return existing ? setBit(existing.id, bit, true) : save('ResourceAccess', undefined, { signature, flags: bit });
  };
  return (
    <Card flush title="Recent refusals" hint="Anyone can cause an entry here, so allow only what your app needs.">
      <Await on={events}>
        {({ result }) => (
          <Table
            rows={openRefusals(result, permissions)}
            empty="No request was refused lately."
            columns={[
              {
                title: 'Request',
                cell: ({ verb, signature }) => (
                  <span class="row">
                    <Badge tone={verb === 'GET' ? 'info' : 'warn'}>{verb}</Badge>
                    <code class="clip">{signature}</code>
                  </span>
                ),
              },
              { title: 'Caller', cell: ({ audience }) => audience },
              { title: 'Times', kind: 'number', cell: ({ times }) => times },
              { title: 'Last', kind: 'narrow', cell: ({ last }) => <span class="muted">{formatTime(last)}</span> },
              {
                title: 'Actions',
                kind: 'actions',
                cell: (refusal) => (
                  <Button
                    icon="check"
                    label="Allow"
                    onClick={() => perform(() => allow(refusal), `Allowed ${refusal.verb} ${refusal.signature}`)}
                  />
                ),
              },
            ]}
          />
        )}
      </Await>
    </Card>
  );
}
