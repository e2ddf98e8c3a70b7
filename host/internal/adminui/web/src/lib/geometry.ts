/** A point. */
export interface Point {
  x: number;
  y: number;
}

/** A rectangle, given by its centre. */
export interface Box extends Point {
  width: number;
  height: number;
}

/** A line between two boxes: its SVG path, and places for labels at its start, middle and end. */
export interface Connector {
  path: string;
  start: Point;
  middle: Point;
  end: Point;
}

/** The box around all boxes, with a margin. */
export function enclose(boxes: Box[], margin: number): Box {
  const xs = boxes.flatMap((box) => [box.x - box.width / 2, box.x + box.width / 2]);
  const ys = boxes.flatMap((box) => [box.y - box.height / 2, box.y + box.height / 2]);
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  return {
    x: (left + right) / 2,
    y: (top + bottom) / 2,
    width: right - left + 2 * margin,
    height: bottom - top + 2 * margin,
  };
}

function border(box: Box, toward: Point): Point {
  const [dx, dy] = [toward.x - box.x, toward.y - box.y];
  const share = 1 / Math.max(Math.abs(dx) / (box.width / 2), Math.abs(dy) / (box.height / 2), 1);
  return { x: box.x + dx * share, y: box.y + dy * share };
}

function step(from: Point, toward: Point, length: number): Point {
  const share = length / (Math.hypot(toward.x - from.x, toward.y - from.y) || 1);
  return { x: from.x + (toward.x - from.x) * share, y: from.y + (toward.y - from.y) * share };
}

/** Joins the borders of two boxes, bowed sideways by `bend`. */
export function connect(from: Box, to: Box, bend: number): Connector {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const control = {
    x: (from.x + to.x) / 2 - ((to.y - from.y) / length) * bend,
    y: (from.y + to.y) / 2 + ((to.x - from.x) / length) * bend,
  };
  const [a, b] = [border(from, control), border(to, control)];
  return {
    path: `M${a.x} ${a.y}Q${control.x} ${control.y} ${b.x} ${b.y}`,
    start: step(a, control, 14),
    middle: { x: (a.x + 2 * control.x + b.x) / 4, y: (a.y + 2 * control.y + b.y) / 4 },
    end: step(b, control, 22),
  };
}

/** A loop on top of a box. Loops of a higher `index` enclose the others. */
export function loop(box: Box, index: number): Connector {
  const [reach, rise, top] = [44 + index * 20, 64 + index * 36, box.y - box.height / 2];
  const [left, right] = [box.x - reach, box.x + reach];
  return {
    path: `M${left} ${top}C${left} ${top - rise} ${right} ${top - rise} ${right} ${top}`,
    start: { x: left - 9, y: top - 12 },
    middle: { x: box.x, y: top - rise * 0.75 },
    end: { x: right + 11, y: top - 12 },
  };
}
