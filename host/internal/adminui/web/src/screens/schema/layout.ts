import type { Box } from '../../lib/geometry';

type Size = Pick<Box, 'width' | 'height'>;

const columnGap = 170;
const rowGap = 64;
const shelfWidth = 1000;

/** Sorts the names connected to `root` into columns, by their distance from it. */
function columnsFrom(root: string, neighbours: (name: string) => string[], placed: Set<string>): string[][] {
  const columns: string[][] = [];
  let column = [root];
  while (column.length > 0) {
    for (const name of column) placed.add(name);
    columns.push(column);
    column = [...new Set(column.flatMap(neighbours))].filter((name) => !placed.has(name));
  }
  return columns;
}

/** Places boxes so that linked ones stand in neighbouring columns; separate groups fill rows. */
export function arrange(sizes: Map<string, Size>, edges: [from: string, to: string][]): Map<string, Box> {
  const links = edges.filter(([from, to]) => from !== to);
  const neighbours = (name: string): string[] =>
    links.flatMap(([from, to]) => (from === name ? [to] : to === name ? [from] : []));
  // Starting at a linked type that little points to makes most arrows run to the right.
  const rank = (name: string): number =>
    neighbours(name).length === 0 ? links.length + 1 : links.filter(([, to]) => to === name).length;
  const sizeOf = (name: string): Size => sizes.get(name) ?? { width: 0, height: 0 };
  const heightOf = (column: string[]): number => column.reduce((sum, name) => sum + sizeOf(name).height + rowGap, 0);

  const boxes = new Map<string, Box>();
  const placed = new Set<string>();
  const shelf = { left: 0, top: 0, height: 0 };
  for (const root of [...sizes.keys()].sort((a, b) => rank(a) - rank(b))) {
    if (placed.has(root)) continue;
    const columns = columnsFrom(root, neighbours, placed);
    const { width } = sizeOf(root);
    const groupWidth = columns.length * (width + columnGap) - columnGap;
    const groupHeight = Math.max(...columns.map(heightOf));
    if (shelf.left > 0 && shelf.left + groupWidth > shelfWidth)
      Object.assign(shelf, { left: 0, top: shelf.top + shelf.height, height: 0 });
    columns.forEach((column, index) => {
      let top = shelf.top + (groupHeight - heightOf(column)) / 2;
      for (const name of column) {
        const size = sizeOf(name);
        boxes.set(name, { ...size, x: shelf.left + index * (width + columnGap) + width / 2, y: top + size.height / 2 });
        top += size.height + rowGap;
      }
    });
    shelf.left += groupWidth + rowGap;
    shelf.height = Math.max(shelf.height, groupHeight);
  }
  return boxes;
}
