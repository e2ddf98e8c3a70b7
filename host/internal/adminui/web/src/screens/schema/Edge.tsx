import type { Connector } from '../../lib/geometry';

interface Props {
  connector: Connector;
  label: string;
  /** Short texts at the start and the end, such as multiplicities. */
  ends?: [string, string];
  dashed?: boolean;
  /** Makes the label a button. */
  onOpen?: () => void;
}

/** A labelled arrow on a Canvas. */
export function Edge({ connector: { path, start, middle, end }, label, ends, dashed, onOpen }: Props) {
  const width = label.length * 6.6 + 16;
  return (
    <g class={`edge ${dashed ? 'dashed' : ''}`}>
      <path d={path} marker-end="url(#arrow)" />
      {ends &&
        [start, end].map(({ x, y }, index) => (
          <text key={index} class="edge-end" x={x} y={y - 9}>
            {ends[index] === '1' ? '1' : 'n'}
          </text>
        ))}
      <g
        transform={`translate(${middle.x} ${middle.y})`}
        role={onOpen && 'button'}
        tabindex={onOpen && 0}
        onClick={onOpen}
        onKeyDown={(event) => {
          if (event.key !== 'Enter') return;
          event.preventDefault();
          onOpen?.();
        }}
      >
        <rect x={-width / 2} y="-10" width={width} height="20" rx="10" />
        <text>{label}</text>
      </g>
    </g>
  );
}
