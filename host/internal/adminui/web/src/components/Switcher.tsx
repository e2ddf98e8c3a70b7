import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

/** Shows one of several panels, by title, under a row of buttons. */
export function Switcher({ panels }: { panels: Record<string, ComponentChildren> }) {
  const titles = Object.keys(panels);
  const [active, setActive] = useState(titles[0] ?? '');
  return (
    <>
      <div class="tabs">
        {titles.map((title) => (
          <button
            key={title}
            type="button"
            aria-current={title === active ? 'true' : undefined}
            onClick={() => setActive(title)}
          >
            {title}
          </button>
        ))}
      </div>
      {panels[active]}
    </>
  );
}
