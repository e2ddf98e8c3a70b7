import { Await } from '../../components/Await';
import { Empty } from '../../components/Empty';
import { JsonView } from '../../components/JsonView';
import { Switcher } from '../../components/Switcher';
import { Table } from '../../components/Table';
import { Value } from '../../components/Value';
import { plural } from '../../lib/format';
import type { Loaded } from '../../lib/useLoad';
import type { Preview } from './usePreview';

/** The first objects that a virtual type gives. */
export function VirtualPreview({ preview, ready }: { preview: Loaded<Preview>; ready: boolean }) {
  const show = ({ rows, count }: Preview) => {
    const keys = Object.keys(rows[0] ?? {}).filter((key) => key !== 'id' && key !== 'type');
    const table = (
      <Table
        rows={rows}
        empty="No object passes the filter."
        columns={keys.map((title) => ({ title, cell: (row: Record<string, unknown>) => <Value value={row[title]} /> }))}
      />
    );
    return (
      <>
        <Switcher
          panels={{
            Preview: table,
            JSON: (
              <div class="content">
                <JsonView value={rows} />
              </div>
            ),
          }}
        />
        <footer class="pager muted">
          {rows.length < count && `The first ${rows.length} of `}
          {plural(count, 'object')}
        </footer>
      </>
    );
  };
  return (
    <section class="pane" aria-label="Preview">
      {ready ? (
        <Await on={preview}>{show}</Await>
      ) : (
        <Empty icon="virtual" title="Live preview" text="Choose a source type to see the output." />
      )}
    </section>
  );
}
