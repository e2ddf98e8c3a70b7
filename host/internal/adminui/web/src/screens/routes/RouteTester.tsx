import { Fragment } from 'preact';
import { call } from '../../api/client';
import type { Ref } from '../../api/types';
import { Badge } from '../../components/Badge';
import { Card } from '../../components/Card';
import { CheckField } from '../../forms/CheckField';
import { TextField } from '../../forms/TextField';
import { labelOf } from '../../lib/format';
import { href, setQuery, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { Template } from './Template';

interface Match {
  kind: 'route' | 'page' | 'partial' | 'file' | 'none';
  page: Ref | null;
  route: { id: string; template: string } | null;
  parameters: Record<string, unknown> | null;
}

const outcomes = {
  route: 'A route matches',
  page: 'A page, by its name or position',
  partial: 'A part of a page',
  file: 'A file',
  none: 'Nothing matches: 404',
};

/** Shows what a URL leads to: the route, the page and the parameters. */
export function RouteTester() {
  const { url = '', anonymous = '' } = useRoute().query;
  // The host of an absolute URL chooses among sites.
  const address = /^(?:https?:\/\/|\/)/.test(url) ? url : `/${url}`;
  const query = { url: address, anonymous: anonymous ? true : undefined };
  const { data: match, error } = useLoad(
    url ? JSON.stringify(query) : null,
    () => call<Match>('GET', 'admin/routes/match', { query }),
    { delay: 200, keep: true },
  );
  return (
    <Card
      title="Try a URL"
      actions={
        <CheckField
          name="anonymous"
          label="As an anonymous visitor"
          value={anonymous !== ''}
          onChange={(on) => setQuery({ anonymous: on ? '1' : '' })}
        />
      }
    >
      <TextField
        name="url"
        label="URL"
        mono
        placeholder="/projects/42/tasks"
        value={url}
        error={error?.summary}
        onChange={(text) => setQuery({ url: text })}
      />
      {match && (
        <dl class="facts" aria-live="polite">
          <dt>Outcome</dt>
          <dd>
            <Badge tone={match.kind === 'none' ? 'warn' : 'good'}>{outcomes[match.kind]}</Badge>
          </dd>
          {match.route && (
            <>
              <dt>Route</dt>
              <dd>
                <Template text={match.route.template} />
              </dd>
            </>
          )}
          {match.page && (
            <>
              <dt>Page</dt>
              <dd>
                <a class="chip" href={href(['pages', match.page.id])}>
                  {labelOf(match.page)}
                </a>
              </dd>
            </>
          )}
          {Object.entries(match.parameters ?? {}).map(([name, value]) => (
            <Fragment key={name}>
              <dt>
                <code class="syntax-keyword">{name}</code>
              </dt>
              <dd>
                <code>{JSON.stringify(value)}</code>
              </dd>
            </Fragment>
          ))}
        </dl>
      )}
    </Card>
  );
}
