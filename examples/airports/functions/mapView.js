// The viewBox and label size of a 3:2 map around some airports, or around the country if there are none.
const points = $.args.airports.map((airport) => $.mapPoint({ airport }).split(',').map(Number));
if (points.length === 0) points.push([-9400, -4800], [-5200, -2600]);
const extent = (axis) => {
  const values = points.map((point) => point[axis]);
  return [(Math.min(...values) + Math.max(...values)) / 2, Math.max(...values) - Math.min(...values)];
};
const [[x, across], [y, down]] = [extent(0), extent(1)];
const width = Math.max(2400, 1.35 * across, 1.8 * down);
const box = [x - width / 2, y - width / 3, width, width / 1.5].map(Math.round).join(' ');
return { box, fontSize: Math.round(width / 52) };
