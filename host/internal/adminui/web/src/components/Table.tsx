import type { ComponentChildren } from 'preact';
import { Icon } from './Icon';

/** One column of a table. */
export interface Column<T> {
  title: string;
  cell: (row: T) => ComponentChildren;
  /** `number` aligns right; `narrow` takes no more room than it needs; `actions` also hides the title. */
  kind?: 'number' | 'narrow' | 'actions';
  sorted?: 'ascending' | 'descending';
  onSort?: () => void;
}

interface Props<T> {
  columns: Column<T>[];
  rows: T[];
  empty?: string;
  /** Called for a click on a row, or Enter on it. */
  onOpen?: (row: T) => void;
}

function keyOf(row: unknown, index: number): unknown {
  return (row as { id?: unknown } | null)?.id ?? index;
}

function onRowKey(event: KeyboardEvent, open: () => void): void {
  const row = event.currentTarget as HTMLElement;
  if (event.target !== row) return;
  if (event.key === 'Enter') open();
  else if (event.key === 'ArrowDown') (row.nextElementSibling as HTMLElement | null)?.focus();
  else if (event.key === 'ArrowUp') (row.previousElementSibling as HTMLElement | null)?.focus();
  else return;
  event.preventDefault();
}

/** A table whose rows can be walked with the arrow keys. */
export function Table<T>({ columns, rows, empty, onOpen }: Props<T>) {
  if (rows.length === 0 && empty) return <p class="table-empty">{empty}</p>;
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind, sorted, onSort }, index) => (
              <th key={index} scope="col" class={kind} aria-sort={sorted}>
                {onSort ? (
                  <button type="button" onClick={onSort}>
                    {title}
                    {sorted && <Icon name={sorted === 'ascending' ? 'up' : 'down'} />}
                  </button>
                ) : (
                  <span class={kind === 'actions' ? 'unseen' : undefined}>{title}</span>
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr
              key={keyOf(row, index)}
              tabIndex={onOpen && 0}
              onClick={(event) => (event.target as Element).closest('a, button, input') || onOpen?.(row)}
              onKeyDown={onOpen && ((event) => onRowKey(event, () => onOpen(row)))}
            >
              {columns.map((column, index) => (
                <td key={index} class={column.kind}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
