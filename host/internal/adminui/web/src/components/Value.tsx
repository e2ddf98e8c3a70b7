import { isRef } from '../api/types';
import { clip } from '../lib/format';
import { ObjectLink } from './ObjectLink';

const shownItems = 3;

/** Any JSON value, on one line of a table. */
export function Value({ value }: { value: unknown }) {
  if (value == null || (Array.isArray(value) && value.length === 0)) return <span class="faint">–</span>;
  if (typeof value === 'boolean') return <span class={value ? 'yes' : 'faint'}>{String(value)}</span>;
  if (isRef(value)) return <ObjectLink object={value} />;
  if (Array.isArray(value)) {
    return (
      <span class="values">
        {value.slice(0, shownItems).map((item, index) =>
          isRef(item) ? (
            <ObjectLink key={index} object={item} />
          ) : (
            <span key={index} class="badge">
              <Value value={item} />
            </span>
          ),
        )}
        {value.length > shownItems && <span class="muted">…</span>}
      </span>
    );
  }
  if (typeof value === 'object') return <code>{clip(JSON.stringify(value), 200)}</code>;
  return <>{clip(String(value), 200)}</>;
}
