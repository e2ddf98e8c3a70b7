import { useEffect } from 'preact/hooks';
import type { Envelope } from '../api/types';
import { formatCount } from '../lib/format';
import { Button } from './Button';

/** The number of rows on a page of any table. */
export const pageSize = 50;

/** Says which rows of how many are shown, and turns the page. */
export function Pager({
  page,
  answer,
  onPage,
}: {
  page: number;
  answer: Envelope<unknown[]>;
  onPage: (page: number) => void;
}) {
  const { result: rows, result_count: total } = answer;
  const before = (page - 1) * pageSize;
  const more = total === undefined ? rows.length === pageSize : page * pageSize < total;
  const lastPage = total === undefined ? page : Math.max(1, Math.ceil(total / pageSize));
  // Deleting the last rows of the last page leaves the reader past the end.
  useEffect(() => {
    if (page > lastPage) onPage(lastPage);
  }, [answer]);
  if (rows.length === 0 && page === 1) return null;
  return (
    <footer class="pager">
      <span class="muted">
        {formatCount(before + 1)}–{formatCount(before + rows.length)}
        {total !== undefined && ` of ${formatCount(total)}`}
      </span>
      <Button compact icon="left" label="Previous page" disabled={page <= 1} onClick={() => onPage(page - 1)} />
      <Button compact icon="right" label="Next page" disabled={!more} onClick={() => onPage(page + 1)} />
    </footer>
  );
}
