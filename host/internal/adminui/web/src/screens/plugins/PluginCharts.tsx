import { useRef } from 'preact/hooks';
import { Await } from '../../components/Await';
import { Chart } from '../../components/Chart';
import { formatCount, formatMs } from '../../lib/format';
import { useLoad } from '../../lib/useLoad';
import { loadPlugins, type Stats } from './model';

type Sample = Stats & { at: number };

const interval = 1000;
const capacity = 60;

/** The growth of the counters from each sample to the next. A restart, which resets them, counts as none. */
function steps(samples: Sample[]): { seconds: number; calls: number; errors: number; timeMs: number }[] {
  return samples.slice(1).map((sample, index) => {
    const growth = (counter: keyof Sample): number => Math.max(0, sample[counter] - (samples[index]?.[counter] ?? 0));
    return {
      seconds: Math.max(growth('at'), interval) / 1000,
      calls: growth('calls'),
      errors: growth('errors'),
      timeMs: growth('timeMs'),
    };
  });
}

/** Live charts of a plugin's calls, time and errors, sampled while they are on screen. */
export function PluginCharts({ name }: { name: string }) {
  const history = useRef<Sample[]>([]);
  const samples = useLoad(
    name,
    async () => {
      // The list, unlike the plugin's own URL, still answers while the plugin is being deleted.
      const stats = (await loadPlugins()).find((plugin) => plugin.name === name)?.stats;
      if (!stats) return history.current;
      return (history.current = [...history.current.slice(-capacity), { ...stats, at: Date.now() }]);
    },
    { every: interval, once: true },
  );

  const draw = (taken: Sample[]) => {
    const { calls = 0, errors = 0, timeMs = 0 } = taken.at(-1) ?? {};
    const growth = steps(taken);
    const shared = { capacity, period: 'Last minute' };
    const rate = (value: number): string => `${formatCount(value)}/s`;
    return (
      <div class="charts">
        <Chart
          {...shared}
          title="Calls"
          headline={formatCount(calls)}
          points={growth.map((step) => step.calls / step.seconds)}
          format={rate}
        />
        <Chart
          {...shared}
          title="Time per call"
          tone="info"
          headline={formatMs(timeMs / (calls || 1))}
          points={growth.map((step) => step.timeMs / (step.calls || 1))}
          format={formatMs}
        />
        <Chart
          {...shared}
          title="Errors"
          tone="bad"
          headline={formatCount(errors)}
          points={growth.map((step) => step.errors / step.seconds)}
          format={rate}
        />
      </div>
    );
  };
  return <Await on={samples}>{draw}</Await>;
}
