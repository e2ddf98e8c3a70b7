import { useState } from 'preact/hooks';
import type { Ref } from '../../api/types';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Canvas } from '../../components/Canvas';
import { Edge } from '../../components/Edge';
import { ObjectLink } from '../../components/ObjectLink';
import { labelOf, plural } from '../../lib/format';
import { connect, enclose, type Box } from '../../lib/geometry';
import { useLoad } from '../../lib/useLoad';
import { loadObject, refsIn, type Described } from './model';
import { ObjectNode } from './ObjectNode';
import { isLink } from './properties';

type Node = Ref & { type: string };

const shownAtMost = 16;
const centre: Box = { x: 0, y: 0, width: 150, height: 44 };

/** The linked objects, each with the properties that lead to it. Every property gets its share of the places. */
function neighboursOf({ properties, object }: Described): { shown: [Node, string[]][]; cut: boolean } {
  const groups = properties
    .filter(isLink)
    .map(({ jsonName }) => ({ jsonName, refs: refsIn(object?.[jsonName]) as Node[] }));
  const countWith = (share: number): number => groups.reduce((sum, { refs }) => sum + Math.min(refs.length, share), 0);
  let share = shownAtMost;
  while (share > 1 && countWith(share) > shownAtMost) share--;

  const found = new Map<string, [Node, string[]]>();
  for (const { jsonName, refs } of groups) {
    for (const ref of refs.slice(0, share)) found.set(ref.id, [ref, [...(found.get(ref.id)?.[1] ?? []), jsonName]]);
  }
  return { shown: [...found.values()], cut: groups.some(({ refs }) => refs.length > share) };
}

/** An object among its neighbours. Choosing a neighbour moves it to the middle. */
export function NeighbourGraph({ start }: { start: Node }) {
  const [trail, setTrail] = useState<Node[]>([]);
  const focus = trail.at(-1) ?? start;
  const loaded = useLoad(focus.id, () => loadObject(focus.type, focus.id));

  const draw = (described: Described) => {
    const { shown, cut } = neighboursOf(described);
    const radius = Math.max(190, shown.length * 24);
    const placed = shown.map(([node, via], index) => {
      const angle = (index / shown.length) * 2 * Math.PI - Math.PI / 2;
      return {
        node,
        via,
        box: { ...centre, x: Math.cos(angle) * Math.max(290, radius * 1.1), y: Math.sin(angle) * radius },
      };
    });
    return (
      <>
        <div class="toolbar">
          <Button
            compact
            icon="left"
            label="Back"
            disabled={trail.length === 0}
            onClick={() => setTrail(trail.slice(0, -1))}
          />
          <ObjectLink object={focus} />
          <span class="muted">{cut ? `${shown.length} of its neighbours` : plural(shown.length, 'neighbour')}</span>
        </div>
        <Canvas
          key={focus.id}
          label={`Neighbours of ${labelOf(focus)}`}
          bounds={enclose([centre, ...placed.map(({ box }) => box)], 24)}
        >
          {() => (
            <>
              {placed.map(({ node, via, box }) => (
                <Edge key={node.id} connector={connect(centre, box, 0)} label={via.join(', ')} />
              ))}
              {placed.map(({ node, box }) => (
                <ObjectNode
                  key={`node ${node.id}`}
                  object={node}
                  box={box}
                  onChoose={() => setTrail([...trail, node])}
                />
              ))}
              <ObjectNode object={focus} box={centre} />
            </>
          )}
        </Canvas>
      </>
    );
  };
  return <Await on={loaded}>{draw}</Await>;
}
