interface Props {
  title: string;
  /** The figure that stands above the curve. */
  headline: string;
  /** The values, oldest first. */
  points: number[];
  /** How many values fill the width; fewer are drawn at the right. */
  capacity: number;
  /** What the width stands for: "Last hour". */
  period: string;
  format: (value: number) => string;
  tone?: 'bad' | 'info';
}

/** A figure with an area chart of its recent course. */
export function Chart({ title, headline, points, capacity, period, format, tone }: Props) {
  const peak = Math.max(0, ...points);
  const x = (index: number): number => ((capacity - points.length + index) / (capacity - 1)) * 100;
  const line = points.map((value, index) => `${x(index)},${39 - (peak ? (value / peak) * 36 : 0)}`).join(' ');
  return (
    <figure class={`card chart ${tone ?? ''}`}>
      <figcaption>
        <span class="muted">{title}</span>
        <strong>{headline}</strong>
      </figcaption>
      <svg
        viewBox="0 0 100 40"
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title}: ${period}, peak ${format(peak)}`}
      >
        <path class="chart-grid" d="M0 3H100M0 21H100M0 39H100" />
        {points.length > 1 && (
          <>
            <polygon points={`${x(0)},39 ${line} 100,39`} />
            <polyline points={line} />
          </>
        )}
      </svg>
      <footer class="muted">
        <span>{period}</span>
        <span>peak {format(peak)}</span>
      </footer>
    </figure>
  );
}
