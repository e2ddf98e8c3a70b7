const circle = (x: number, y: number, r: number): string =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

const paths = {
  overview: 'M4 4h7v9H4zM15 4h5v5h-5zM15 13h5v7h-5zM4 17h7v3H4z',
  schema: 'M3 4h8v6H3zM13 14h8v6h-8zM7 10v7h6',
  data: 'M4 6c0-4 16-4 16 0s-16 4-16 0v12c0 4 16 4 16 0V6M4 12c0 4 16 4 16 0',
  code: 'M8 7l-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14',
  plugin: 'M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9',
  virtual: 'M4 5h16l-6 8v5l-4 2v-7z',
  page: 'M4 4h16v16H4zM4 9h16M9 9v11',
  route: `${circle(6, 18, 2)}${circle(18, 6, 2)}M8 18h7a3 3 0 0 0 0-6H9a3 3 0 0 1 0-6h7`,
  folder: 'M3 5h6l2 3h10v11H3z',
  file: 'M6 3h8l5 5v13H6zM14 3v5h5',
  shield: 'M12 3l8 3v6c0 4-3 7.5-8 9-5-1.5-8-5-8-9V6zM9 12l2 2 4-4',
  tenants: 'M4 21V4h10v17M14 10h6v11M2 21h20M8 8h2M8 12h2M8 16h2',
  events: 'M3 12h4l3-7 4 14 3-7h4',
  graph: `${circle(5, 12, 2.5)}${circle(18, 5, 2.5)}${circle(18, 19, 2.5)}M7.3 11l8.5-5M7.3 13l8.5 5`,
  terminal: 'M4 7l5 5-5 5M12 18h8',
  search: `${circle(11, 11, 6.5)}M16 16l4.5 4.5`,
  plus: 'M12 5v14M5 12h14',
  minus: 'M5 12h14',
  close: 'M6 6l12 12M18 6L6 18',
  check: 'M5 13l4 4L19 7',
  trash: 'M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13',
  edit: 'M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4',
  play: 'M7 4l13 8-13 8z',
  upload: 'M12 16V4M7 9l5-5 5 5M4 16v4h16v-4',
  download: 'M12 4v12M7 11l5 5 5-5M4 16v4h16v-4',
  external: 'M14 4h6v6M20 4l-9 9M18 14v6H4V6h6',
  undo: 'M8 4L4 8l4 4M4 8h10a6 6 0 0 1 0 12H8',
  fit: 'M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5',
  left: 'M15 6l-6 6 6 6',
  right: 'M9 6l6 6-6 6',
  up: 'M6 15l6-6 6 6',
  down: 'M6 9l6 6 6-6',
  alert: 'M12 4l9 16H3zM12 10v4M12 17v.01',
  key: `${circle(8, 15, 4)}M11 12l9-9M16 7l3 3`,
  sun: `${circle(12, 12, 4)}M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1.5 1.5M17.5 17.5L19 19M5 19l1.5-1.5M17.5 6.5L19 5`,
  moon: 'M20 14.5A8.5 8.5 0 1 1 9.5 4 7 7 0 0 0 20 14.5z',
  leave: 'M10 4H4v16h6M9 12h12M17 8l4 4-4 4',
};

/** The name of an icon. */
export type IconName = keyof typeof paths;

/** A decorative line icon. */
export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}
