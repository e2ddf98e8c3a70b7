import { clip } from '../../lib/format';
import type { Point } from '../../lib/geometry';
import { centre, type Branch } from './neighbours';

function curve(from: Point, to: Point): string {
  const middle = (from.x + to.x) / 2;
  return `M${from.x} ${from.y}C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`;
}

/** The lines from the object in the middle, through a label, to the neighbours that share it. */
export function BranchLines({ branch: { label, at, leaves } }: { branch: Branch }) {
  const side = Math.sign(at.x);
  const text = clip(label, 21);
  const reach = text.length * 3.3 + 8;
  return (
    <g class="edge">
      <title>{label}</title>
      <path d={curve({ x: (side * centre.width) / 2, y: 0 }, { x: at.x - side * reach, y: at.y })} />
      {leaves.map(({ node, box }) => (
        <path
          key={node.id}
          d={curve({ x: at.x + side * reach, y: at.y }, { x: box.x - (side * box.width) / 2, y: box.y })}
        />
      ))}
      <rect x={at.x - reach} y={at.y - 10} width={2 * reach} height="20" rx="10" />
      <text x={at.x} y={at.y}>
        {text}
      </text>
    </g>
  );
}
