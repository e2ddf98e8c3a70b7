import { useState } from 'preact/hooks';
import { call } from '../../api/client';
import { ApiError, type ErrorBody } from '../../api/errors';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { DropZone } from '../../components/DropZone';
import { Modal } from '../../components/Modal';
import { Notice } from '../../components/Notice';
import { Table } from '../../components/Table';
import { Value } from '../../components/Value';
import { notify } from '../../lib/feedback';
import { formatBytes, plural } from '../../lib/format';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';

/** What the server makes of a file, without storing it. */
interface Preview {
  separator: string;
  encoding: string;
  columns: { name: string; property: string | null }[];
  rows: string[][];
  rowCount: number;
  error: ErrorBody | null;
}

const separators: Record<string, string> = { ',': 'commas', ';': 'semicolons', '\t': 'tabs' };

/** Imports a CSV file into a type or virtual type, after showing how the server reads it. */
export function ImportDrawer({ type, onClose }: { type: string; onClose: () => void }) {
  const [chosen, setChosen] = useState<{ file: File; key: string }>();
  const form = useForm(null, {});
  const post = <T,>(headers?: Record<string, string>) =>
    call<T>('POST', `csv/${type}`, { body: chosen?.file, headers: { 'Content-Type': 'text/csv', ...headers } });
  const preview = useLoad(chosen?.key ?? null, () => post<Preview>({ 'X-CSV-Preview': '20' }), { once: true });
  const rowCount = preview.data?.error ? 0 : (preview.data?.rowCount ?? 0);

  const show = ({ separator, encoding, columns, rows, rowCount, error }: Preview) => {
    const ignored = columns.filter(({ property }) => !property).map(({ name }) => name);
    return (
      <>
        <p class="muted">
          {plural(rowCount, 'row')} in {encoding.toUpperCase()}, separated by {separators[separator] ?? separator}.
          {rows.length < rowCount && ` The first ${rows.length} are shown.`}
        </p>
        <Notice>{error && new ApiError(error).summary}</Notice>
        <Notice tone="warn">
          {ignored.length > 0 &&
            `${type} has no property for these columns, so they are left out: ${ignored.join(', ')}`}
        </Notice>
        <div class="card">
          <Table
            rows={rows}
            columns={columns.map(({ name, property }, index) => ({
              title: property && property !== name ? `${name} → ${property}` : name,
              cell: (row: string[]) => (
                <span class={property ? undefined : 'faint'}>
                  <Value value={row[index] || null} />
                </span>
              ),
            }))}
          />
        </div>
      </>
    );
  };
  const run = () =>
    form.submit(
      () => post<string[]>(),
      (ids) => {
        notify(`Imported ${plural(ids.length, 'object')}`);
        onClose();
      },
    );
  return (
    <Modal kind="drawer wide" title={`Import into ${type}`} onClose={onClose}>
      <div class="modal-body stack">
        <DropZone
          label={chosen?.file.name ?? 'Drop a CSV file'}
          accept=".csv,.tsv,.txt,text/csv"
          hint={
            chosen
              ? `${formatBytes(chosen.file.size)} · click to choose another`
              : 'or click to choose. Its header names the properties.'
          }
          onFiles={([file]) => {
            form.discard();
            setChosen({ file, key: String(Date.now()) });
          }}
        />
        {chosen && <Await on={preview}>{show}</Await>}
      </div>
      <Notice>{form.error}</Notice>
      <footer class="modal-footer">
        <span class="muted grow">All rows are stored, or none.</span>
        <Button
          tone="primary"
          label={rowCount > 0 ? `Import ${plural(rowCount, 'row')}` : 'Import'}
          disabled={rowCount === 0}
          busy={form.busy}
          onClick={run}
        />
      </footer>
    </Modal>
  );
}
