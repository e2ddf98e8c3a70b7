import { useState } from 'preact/hooks';
import { call } from '../../api/client';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Empty } from '../../components/Empty';
import { Header } from '../../components/Header';
import { Table } from '../../components/Table';
import { Value } from '../../components/Value';
import { CodeField } from '../../forms/CodeField';
import { FormFrame } from '../../forms/FormFrame';
import { formatMs, plural } from '../../lib/format';
import { createStore, useStore } from '../../lib/store';
import { useLoad } from '../../lib/useLoad';
import { parseObjectField } from '../../lib/values';
import { columnNames } from './cypherColumns';

const shownRows = 500;
const input = createStore({
  query: 'MATCH (n)\nRETURN labels(n) AS labels, count(*) AS objects\nORDER BY objects DESC',
  parameters: '',
});

async function run({ query, parameters }: { query: string; parameters: string }) {
  const body = { ...parseObjectField('parameters', parameters), query };
  const started = performance.now();
  const result = await call<unknown[]>('POST', 'rest/cypher', { body });
  const names = columnNames(query);
  // A row of one column comes as that value alone.
  return {
    names,
    rows: result.map((row) => (names.length > 1 && Array.isArray(row) ? (row as unknown[]) : [row])),
    time: performance.now() - started,
  };
}

/** Runs read-only Cypher and shows the rows. */
export function CypherConsole() {
  const { query, parameters } = useStore(input);
  const [runs, setRuns] = useState(0);
  const answer = useLoad(runs > 0 ? String(runs) : null, () => run(input.get()), { once: true });
  const badParameters = answer.error?.problems[0]?.property === 'parameters';
  const busy = runs > 0 && !answer.data && !answer.error;
  return (
    <FormFrame class="fill" busy={busy} onSubmit={() => setRuns(runs + 1)}>
      <Header
        title="Cypher console"
        detail={
          answer.data
            ? `${plural(answer.data.rows.length, 'row')} in ${formatMs(answer.data.time)}${answer.data.rows.length > shownRows ? `, the first ${shownRows} shown` : ''}`
            : 'Read-only'
        }
      >
        <Button submit tone="primary" icon="play" label="Run" shortcut="Ctrl+Enter" busy={busy} />
      </Header>
      <div class="console">
        <CodeField
          name="query"
          label="Query"
          language="cypher"
          value={query}
          error={badParameters ? undefined : answer.error?.summary}
          onChange={(text) => input.set({ ...input.get(), query: text })}
        />
        <CodeField
          name="parameters"
          label="Parameters"
          language="json"
          placeholder='{"name": "Ada"}'
          value={parameters}
          error={badParameters ? answer.error?.message : undefined}
          onChange={(text) => input.set({ ...input.get(), parameters: text })}
        />
      </div>
      {runs === 0 && (
        <Empty
          icon="terminal"
          title="Ask the graph"
          text="MATCH, WHERE, RETURN, ORDER BY and aggregates. Ctrl+Enter runs the query."
        />
      )}
      {runs > 0 && !answer.error && (
        <Await on={answer}>
          {({ names, rows }) => (
            <Table
              rows={rows.slice(0, shownRows)}
              empty="No rows."
              columns={names.map((title, index) => ({ title, cell: (row: unknown[]) => <Value value={row[index]} /> }))}
            />
          )}
        </Await>
      )}
    </FormFrame>
  );
}
