import { useState } from 'preact/hooks';
import { perform } from '../lib/feedback';

/** A checkbox that saves at once. It shows the new state while the write runs, and the stored one after. */
export function Toggle({
  label,
  checked,
  save,
}: {
  label: string;
  checked: boolean;
  save: (on: boolean) => Promise<unknown>;
}) {
  const [pending, setPending] = useState<boolean>();
  const onChange = async (on: boolean): Promise<void> => {
    setPending(on);
    await perform(() => inTurn(() => save(on)));
    setPending(undefined);
  };
  return (
    <input
      type="checkbox"
      aria-label={label}
      title={label}
      checked={pending ?? checked}
      onChange={(event) => onChange(event.currentTarget.checked)}
    />
  );
}

let last: Promise<unknown> = Promise.resolve();

/** Runs writes one after the other: several checkboxes may stand for one stored value. */
function inTurn(write: () => Promise<unknown>): Promise<unknown> {
  return (last = last.then(write, write));
}
