import type { Ref } from '../../api/types';
import type { Box, Point } from '../../lib/geometry';
import { refsIn, type Described } from './model';
import { isLink } from './properties';

/** An object in the graph. */
export type Node = Ref & { type: string };

/** Neighbours on one side that the same properties lead to, and the place of their shared label. */
export interface Branch {
  label: string;
  at: Point;
  leaves: { node: Node; box: Box }[];
}

/** The box of the object in the middle. */
export const centre: Box = { x: 0, y: 0, width: 164, height: 44 };

const shownAtMost = 20;
const rowHeight = 56;

/** Picks the neighbours to draw, with their labels. The properties take turns, so that each gets its share. */
function choose({ properties, object }: Described): { shown: { node: Node; label: string }[]; cut: boolean } {
  const links = properties
    .filter(isLink)
    .map(({ jsonName }) => ({ jsonName, refs: refsIn(object?.[jsonName]) as Node[] }));
  const turns = Math.max(0, ...links.map(({ refs }) => refs.length));
  const inTurn = Array.from({ length: turns }, (_, turn) => links.flatMap(({ refs }) => refs[turn] ?? [])).flat();
  const nodes = [...new Map(inTurn.map((node) => [node.id, node])).values()];
  const labelOf = (node: Node): string =>
    links
      .filter(({ refs }) => refs.some(({ id }) => id === node.id))
      .map(({ jsonName }) => jsonName)
      .join(', ');
  const shown = nodes.slice(0, shownAtMost).map((node) => ({ node, label: labelOf(node) }));
  return { shown: shown.sort((a, b) => a.label.localeCompare(b.label)), cut: nodes.length > shownAtMost };
}

/** Places an object's neighbours in a column on either side of it. `cut` says that some were left out. */
export function arrangeNeighbours(described: Described): { branches: Branch[]; cut: boolean } {
  const { shown, cut } = choose(described);
  const half = Math.ceil(shown.length / 2);
  const branches = [shown.slice(0, half), shown.slice(half)].flatMap((column, index) => {
    const side = index === 0 ? 1 : -1;
    const placed = column.map((entry, row) => ({
      ...entry,
      box: { ...centre, x: side * 400, y: (row - (column.length - 1) / 2) * rowHeight },
    }));
    return [...new Set(column.map(({ label }) => label))].map((label) => {
      const leaves = placed.filter((leaf) => leaf.label === label);
      return {
        label,
        leaves,
        at: { x: side * 195, y: leaves.reduce((sum, { box }) => sum + box.y, 0) / leaves.length },
      };
    });
  });
  return { branches, cut };
}
