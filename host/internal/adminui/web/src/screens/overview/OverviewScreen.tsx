import { call, count } from '../../api/client';
import { Await } from '../../components/Await';
import { Card } from '../../components/Card';
import { Header } from '../../components/Header';
import { Icon, type IconName } from '../../components/Icon';
import { formatCount } from '../../lib/format';
import { href } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { EventTable } from '../events/EventTable';
import { loadEvents, notableTypes } from '../events/model';
import { RequestCharts } from './RequestCharts';

const tiles: { label: string; icon: IconName; path: string[]; first: string; load: () => Promise<number> }[] = [
  { label: 'Types', icon: 'schema', path: ['schema'], first: 'Define a type', load: () => count('SchemaNode') },
  { label: 'Methods', icon: 'code', path: ['code'], first: 'Write a method', load: () => count('SchemaMethod') },
  {
    label: 'Plugins',
    icon: 'plugin',
    path: ['plugins'],
    first: 'Upload a plugin',
    load: async () => (await call<unknown[]>('GET', 'plugins')).length,
  },
  { label: 'Pages', icon: 'page', path: ['pages'], first: 'Write a page', load: () => count('Page') },
  {
    label: 'Permissions',
    icon: 'shield',
    path: ['security', 'permissions'],
    first: 'Open up the API',
    load: () => count('ResourceAccess'),
  },
];

/** What the app holds and what the server is doing. */
export function OverviewScreen() {
  const counts = useLoad('counts', () => Promise.all(tiles.map((tile) => tile.load())));
  const events = useLoad('events', () => loadEvents({ type: notableTypes.join(), _pageSize: 6 }), { every: 10_000 });
  return (
    <div class="pane">
      <Header title="Overview" detail={<code>{location.origin}/structr/rest</code>} />
      <div class="content stack">
        <Await on={counts}>
          {(numbers) => (
            <div class="tiles">
              {tiles.map((tile, index) => (
                <a key={tile.label} class="card tile" href={href(tile.path)}>
                  <span class="row muted">
                    <Icon name={tile.icon} />
                    {tile.label}
                  </span>
                  {numbers[index] ? (
                    <strong>{formatCount(numbers[index])}</strong>
                  ) : (
                    <em>
                      {tile.first}
                      <Icon name="right" />
                    </em>
                  )}
                </a>
              ))}
            </div>
          )}
        </Await>
        <RequestCharts />
        <Card flush title="Recent events" actions={<a href={href(['events'])}>All events</a>}>
          <Await on={events}>{({ result }) => <EventTable events={result} />}</Await>
        </Card>
      </div>
    </div>
  );
}
