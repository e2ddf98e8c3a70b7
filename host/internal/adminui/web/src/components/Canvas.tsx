import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { drag } from '../lib/drag';
import type { Box } from '../lib/geometry';
import { Button } from './Button';

interface Props {
  label: string;
  /** The area that holds the drawing. The view fits it until the user pans or zooms. */
  bounds: Box;
  /** Draws the content; `scale` is the pixels per unit. */
  children: (scale: number) => ComponentChildren;
}

/** An SVG surface that can be panned and zoomed. It defines the marker `#arrow`. */
export function Canvas({ label, bounds, children }: Props) {
  const ref = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState({ width: 1, height: 1 });
  const [chosen, setView] = useState<{ x: number; y: number; scale: number }>();
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return;
    const observer = new ResizeObserver(() =>
      setSize({ width: element.clientWidth || 1, height: element.clientHeight || 1 }),
    );
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  const view = chosen ?? {
    x: bounds.x,
    y: bounds.y,
    scale: Math.min(1.1, size.width / bounds.width, size.height / bounds.height),
  };
  const [width, height] = [size.width / view.scale, size.height / view.scale];
  const zoom = (factor: number): void => setView({ ...view, scale: Math.min(3, Math.max(0.1, view.scale * factor)) });
  return (
    <div ref={ref} class="canvas">
      <svg
        role="group"
        aria-label={label}
        viewBox={`${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`}
        onWheel={(event) => {
          event.preventDefault();
          zoom(Math.exp(-event.deltaY / 600));
        }}
        onPointerDown={(event) =>
          drag(event, (dx, dy) => setView({ ...view, x: view.x - dx / view.scale, y: view.y - dy / view.scale }))
        }
      >
        <marker id="arrow" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="7" markerHeight="7" orient="auto">
          <path d="M0 1l9 4-9 4z" />
        </marker>
        {children(view.scale)}
      </svg>
      <div class="canvas-tools">
        <Button compact icon="minus" label="Zoom out" onClick={() => zoom(0.8)} />
        <Button compact icon="plus" label="Zoom in" onClick={() => zoom(1.25)} />
        <Button compact icon="fit" label="Fit to view" onClick={() => setView(undefined)} />
      </div>
    </div>
  );
}
