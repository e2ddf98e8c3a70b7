const threshold = 4;

/** Follows the pointer from `start` until it is released. A drag does not count as a click. */
export function drag(start: PointerEvent, onMove: (dx: number, dy: number) => void): void {
  if (start.button !== 0) return;
  const listening = new AbortController();
  const { signal } = listening;
  let moved = false;
  addEventListener(
    'pointermove',
    (event) => {
      const [dx, dy] = [event.clientX - start.clientX, event.clientY - start.clientY];
      moved ||= Math.hypot(dx, dy) > threshold;
      if (moved && event.buttons) onMove(dx, dy);
    },
    { signal },
  );
  addEventListener('click', (event) => moved && event.preventDefault(), { signal, capture: true });
  // The click follows the release, so listening ends a moment later.
  for (const end of ['pointerup', 'pointercancel'])
    addEventListener(end, () => setTimeout(() => listening.abort()), { signal });
}
