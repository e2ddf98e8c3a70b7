import { useState } from 'preact/hooks';
import { Canvas } from '../../components/Canvas';
import { connect, enclose, loop, type Connector, type Point } from '../../lib/geometry';
import { Edge } from './Edge';
import { arrange } from './layout';
import { ownedBy, type Relationship, type Schema } from './model';
import { sizeFor, TypeBox } from './TypeBox';

interface Line {
  from: string;
  to: string;
  /** Absent for inheritance. */
  relationship?: Relationship;
}

// Where boxes were dragged to, kept while the tab is open.
const dragged = new Map<string, Point>();

function linesOf({ types, relationships }: Schema): Line[] {
  return [
    ...relationships.map((relationship) => ({
      from: relationship.sourceType,
      to: relationship.targetType,
      relationship,
    })),
    ...types.flatMap((type) => (type.inheritedTraits ?? []).map((to) => ({ from: type.name, to }))),
  ];
}

/** The schema drawn as boxes and arrows. Boxes can be dragged; a box or an arrow's label opens its form. */
export function Diagram({ schema, onOpen }: { schema: Schema; onOpen: (relationship: Relationship) => void }) {
  const [, rerender] = useState({});
  const lines = linesOf(schema);
  const names = new Set([...schema.types.map((type) => type.name), ...lines.flatMap(({ from, to }) => [from, to])]);
  const nodes = [...names].map((name) => {
    const type = schema.types.find((candidate) => candidate.name === name);
    return { name, type, properties: type ? ownedBy(schema.properties, type) : [] };
  });
  const arranged = arrange(
    new Map(nodes.map((node) => [node.name, sizeFor(node.properties)])),
    lines.map(({ from, to }) => [from, to]),
  );
  const boxes = new Map([...arranged].map(([name, box]) => [name, { ...box, ...dragged.get(name) }]));

  const connectorOf = (line: Line): Connector | undefined => {
    const [from, to] = [boxes.get(line.from), boxes.get(line.to)];
    if (!from || !to) return undefined;
    const parallel = lines.filter(
      (other) =>
        (other.from === line.from && other.to === line.to) || (other.from === line.to && other.to === line.from),
    );
    const index = parallel.indexOf(line);
    if (from === to) return loop(from, index);
    return connect(from, to, (index - (parallel.length - 1) / 2) * (line.from < line.to ? 84 : -84));
  };
  const move = (name: string, to: Point): void => {
    dragged.set(name, to);
    rerender({});
  };
  return (
    <Canvas label="Schema diagram" bounds={enclose([...arranged.values()], 80)}>
      {(scale) => (
        <>
          {lines.map((line, index) => {
            const { relationship } = line;
            const connector = connectorOf(line);
            if (!connector) return null;
            if (!relationship) return <Edge key={index} connector={connector} label="inherits" dashed />;
            const ends: [string, string] = [
              relationship.sourceMultiplicity ?? '*',
              relationship.targetMultiplicity ?? '*',
            ];
            return (
              <Edge
                key={index}
                connector={connector}
                label={relationship.relationshipType}
                ends={ends}
                onOpen={() => onOpen(relationship)}
              />
            );
          })}
          {nodes.map((node) => {
            const box = boxes.get(node.name);
            return (
              box && <TypeBox key={node.name} {...node} box={box} scale={scale} onMove={(to) => move(node.name, to)} />
            );
          })}
        </>
      )}
    </Canvas>
  );
}
