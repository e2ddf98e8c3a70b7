import { ApiError } from '../../api/errors';
import { Badge } from '../../components/Badge';
import { JsonView } from '../../components/JsonView';
import { Notice } from '../../components/Notice';
import { formatMs } from '../../lib/format';
import type { Run } from './model';

/** The result, time and log of a method's run. */
export function RunResult({ run }: { run?: Run }) {
  if (!run)
    return (
      <div class="run-result muted">
        The result, the log and the time appear here. Ctrl+Enter runs the code as it stands, saved or not.
      </div>
    );
  const { value, log, timeMs, error } = run;
  return (
    <div class="run-result stack" aria-live="polite">
      <div class="row">
        <Badge tone={error ? 'bad' : 'good'}>{error ? 'Failed' : 'Succeeded'}</Badge>
        <span class="muted">{formatMs(timeMs)}</span>
      </div>
      {error ? (
        <Notice>
          {error.line ? `Line ${error.line}: ` : ''}
          {new ApiError(error).summary}
        </Notice>
      ) : (
        <JsonView value={value} />
      )}
      {error?.stack && <pre class="output muted">{error.stack}</pre>}
      {log && log.length > 0 && (
        <>
          <h3>Log</h3>
          <pre class="output">{log.join('\n')}</pre>
        </>
      )}
    </div>
  );
}
