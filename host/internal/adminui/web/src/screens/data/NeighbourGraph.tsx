import { useState } from 'preact/hooks';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Canvas } from '../../components/Canvas';
import { ObjectLink } from '../../components/ObjectLink';
import { labelOf, plural } from '../../lib/format';
import { enclose } from '../../lib/geometry';
import { useLoad } from '../../lib/useLoad';
import { BranchLines } from './BranchLines';
import { loadObject, type Described } from './model';
import { arrangeNeighbours, centre, type Node } from './neighbours';
import { ObjectNode } from './ObjectNode';

/** An object among its neighbours. Choosing a neighbour moves it to the middle. */
export function NeighbourGraph({ start }: { start: Node }) {
  const [trail, setTrail] = useState<Node[]>([]);
  const focus = trail.at(-1) ?? start;
  const loaded = useLoad(focus.id, () => loadObject(focus.type, focus.id));

  const draw = (described: Described) => {
    const { branches, cut } = arrangeNeighbours(described);
    const leaves = branches.flatMap((branch) => branch.leaves);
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
          <span class="muted">{cut ? `${leaves.length} of its neighbours` : plural(leaves.length, 'neighbour')}</span>
        </div>
        <Canvas
          key={focus.id}
          label={`Neighbours of ${labelOf(focus)}`}
          bounds={enclose([centre, ...leaves.map(({ box }) => box)], 20)}
        >
          {() => (
            <>
              {branches.map((branch, index) => (
                <BranchLines key={index} branch={branch} />
              ))}
              {leaves.map(({ node, box }) => (
                <ObjectNode key={node.id} object={node} box={box} onChoose={() => setTrail([...trail, node])} />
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
