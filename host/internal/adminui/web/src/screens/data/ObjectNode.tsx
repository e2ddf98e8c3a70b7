import type { Ref } from '../../api/types';
import { clip, labelOf } from '../../lib/format';
import type { Box } from '../../lib/geometry';

/** One object in the neighbour graph. The one in the middle has no `onChoose`. */
export function ObjectNode({ object, box, onChoose }: { object: Ref; box: Box; onChoose?: () => void }) {
  return (
    <g
      class={`node object ${onChoose ? '' : 'focus'}`}
      transform={`translate(${box.x} ${box.y})`}
      role={onChoose && 'button'}
      tabindex={onChoose && 0}
      onClick={(event) => event.defaultPrevented || onChoose?.()}
      onKeyDown={(event) => event.key === 'Enter' && onChoose?.()}
    >
      <title>{labelOf(object)}</title>
      <rect x={-box.width / 2} y={-box.height / 2} width={box.width} height={box.height} rx="12" />
      <text class="node-title" y="-7">
        {clip(labelOf(object), 20)}
      </text>
      <text class="node-note" y="10">
        {clip(object.type ?? '', 22)}
      </text>
    </g>
  );
}
