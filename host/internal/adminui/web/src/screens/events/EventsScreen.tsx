import { send } from '../../api/client';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Header } from '../../components/Header';
import { Pager, pageSize } from '../../components/Pager';
import { CheckField } from '../../forms/CheckField';
import { perform } from '../../lib/feedback';
import { setQuery, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { EventTable } from './EventTable';
import { loadEvents, notableTypes } from './model';

const eventTypes = [...notableTypes, 'Rest', 'Http'];

/** The runtime event log, kept up to date. */
export function EventsScreen() {
  const { query } = useRoute();
  const page = Number(query.page) || 1;
  const type = query.type === 'all' ? undefined : (query.type ?? notableTypes.join());
  const filter = { type, seen: query.unseen ? false : undefined };
  const events = useLoad(JSON.stringify(query), () => loadEvents({ ...filter, _page: page, _pageSize: pageSize }), {
    every: 3000,
    keep: true,
  });
  const acknowledge = () => send('POST', 'rest/_runtimeEventLog', { query: filter, body: { action: 'acknowledge' } });
  return (
    <div class="pane">
      <Header title="Event log" detail="Recent events, kept in memory">
        <Button icon="check" label="Mark as seen" onClick={() => perform(acknowledge)} />
      </Header>
      <div class="toolbar">
        <select
          aria-label="Event type"
          value={query.type ?? ''}
          onChange={(event) => setQuery({ type: event.currentTarget.value, page: '' })}
        >
          <option value="">All but requests</option>
          <option value="all">All events</option>
          {eventTypes.map((type) => (
            <option key={type}>{type}</option>
          ))}
        </select>
        <CheckField
          name="unseen"
          label="Only new events"
          value={Boolean(query.unseen)}
          onChange={(on) => setQuery({ unseen: on ? '1' : '', page: '' })}
        />
      </div>
      <Await on={events}>
        {(answer) => (
          <>
            <EventTable events={answer.result} />
            <Pager page={page} answer={answer} onPage={(next) => setQuery({ page: String(next) })} />
          </>
        )}
      </Await>
    </div>
  );
}
