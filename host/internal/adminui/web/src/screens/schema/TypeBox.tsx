import { drag } from '../../lib/drag';
import { clip } from '../../lib/format';
import type { Box, Point } from '../../lib/geometry';
import { href } from '../../lib/router';
import type { Property, SchemaType } from './model';

interface Props {
  name: string;
  /** Absent for a built-in type that the app does not extend. */
  type?: SchemaType;
  properties: Property[];
  box: Box;
  scale: number;
  onMove: (to: Point) => void;
}

const width = 220;
const titleHeight = 38;
const rowHeight = 22;
const maxRows = 12;

/** The size of the box for a type with these properties. */
export function sizeFor(properties: Property[]): { width: number; height: number } {
  const rows = Math.min(properties.length, maxRows + 1);
  return { width, height: titleHeight + (rows > 0 ? rows * rowHeight + 12 : 0) };
}

/** One type in the diagram. */
export function TypeBox({ name, type, properties, box, scale, onMove }: Props) {
  const rowY = (index: number): number => titleHeight + 17 + index * rowHeight;
  const startDrag = (event: PointerEvent): void => {
    event.stopPropagation();
    drag(event, (dx, dy) => onMove({ x: box.x + dx / scale, y: box.y + dy / scale }));
  };
  return (
    <a
      href={href(type ? ['schema', type.id] : ['data', name])}
      aria-label={name}
      onPointerDown={startDrag}
      onDragStart={(event) => event.preventDefault()}
    >
      <g class={`node ${type ? '' : 'plain'}`} transform={`translate(${box.x - width / 2} ${box.y - box.height / 2})`}>
        <rect width={width} height={box.height} rx="10" />
        <circle cx="18" cy={titleHeight / 2} r="4" />
        <text class="node-title" x="30" y={titleHeight / 2}>
          {clip(name, type ? 22 : 16)}
        </text>
        {!type && (
          <text class="node-note" x={width - 14} y={titleHeight / 2}>
            built in
          </text>
        )}
        {properties.length > 0 && <path d={`M0 ${titleHeight}H${width}`} />}
        {properties.slice(0, maxRows).map((property, index) => (
          <g key={property.id}>
            <text x="14" y={rowY(index)}>
              {clip(property.name, 26 - property.propertyType.length)}
            </text>
            <text class="node-note" x={width - 14} y={rowY(index)}>
              {property.propertyType}
            </text>
          </g>
        ))}
        {properties.length > maxRows && (
          <text class="node-note" x={width - 14} y={rowY(maxRows)}>
            and {properties.length - maxRows} more
          </text>
        )}
      </g>
    </a>
  );
}
