import { call } from '../../api/client';
import { Await } from '../../components/Await';
import { Chart } from '../../components/Chart';
import { formatCount } from '../../lib/format';
import { useLoad } from '../../lib/useLoad';

/** Request counts by verb and by the start of their minute. */
type Stats = Record<string, Record<string, number> | undefined>;

const minute = 60_000;
const minutes = 60;

function series(stats: Stats, verbs: string[]): number[] {
  const now = Math.floor(Date.now() / minute) * minute;
  return Array.from({ length: minutes }, (_, index) =>
    verbs.reduce((sum, verb) => sum + (stats[verb]?.[now - (minutes - 1 - index) * minute] ?? 0), 0),
  );
}

/** REST reads and writes of the last hour. */
export function RequestCharts() {
  const stats = useLoad('stats', () => call<Stats>('GET', 'rest/_stats', { query: { max: minutes } }), {
    every: 10_000,
  });
  const chart = (title: string, points: number[], tone?: 'info') => (
    <Chart
      {...{ title, points, tone }}
      headline={formatCount(points.reduce((a, b) => a + b))}
      capacity={minutes}
      period="Last hour"
      format={(n) => `${formatCount(n)}/min`}
    />
  );
  return (
    <Await on={stats}>
      {(data) => (
        <div class="charts">
          {chart('REST reads', series(data, ['GET', 'HEAD']))}
          {chart('REST writes and calls', series(data, ['POST', 'PUT', 'PATCH', 'DELETE']), 'info')}
        </div>
      )}
    </Await>
  );
}
