import { useState } from 'preact/hooks';
import { call } from '../../api/client';
import { Await } from '../../components/Await';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { useLoad } from '../../lib/useLoad';
import type { Page } from './model';
import { SandboxFrame } from './SandboxFrame';

interface Rendered {
  status: number;
  contentType: string;
  body: string;
  log: string[] | null;
}

// The URL that each page was last previewed at, kept while the tab is open.
const lastUrl = new Map<string, string>();

/** Makes the relative URLs in a page resolve as they do at its own address. */
function withBase(html: string, address: string): string {
  return html.replace(/^(?:\s*<!doctype[^>]*>)?/i, (doctype) => `${doctype}<base href="${encodeURI(address)}">`);
}

/** A page as the server renders it, from `source` if that is given and else as stored. */
export function PagePreview({ page, source }: { page: Page; source?: string }) {
  const [url, setUrl] = useState(lastUrl.get(page.id) ?? '');
  const body = { page: page.id, source, url: url || undefined };
  const rendered = useLoad(JSON.stringify(body), () => call<Rendered>('POST', 'admin/preview', { body }), {
    delay: 400,
    keep: true,
  });
  const { status = 200, log } = rendered.data ?? {};
  const address = url ? '/' + url.replace(/^[/\\\s]+/, '') : `/${encodeURIComponent(page.name)}`;
  return (
    <section class="pane" aria-label="Preview">
      <div class="toolbar">
        <input
          class="mono grow"
          name="url"
          aria-label="URL to preview"
          placeholder="A URL, for route parameters"
          autocomplete="off"
          value={url}
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
          onInput={({ currentTarget: { value } }) => {
            lastUrl.set(page.id, value);
            setUrl(value);
          }}
        />
        {status !== 200 && <Badge tone="warn">{status}</Badge>}
        <Button
          compact
          icon="external"
          label="Open the saved page as a visitor"
          onClick={() => open(address, '_blank', 'noopener')}
        />
      </div>
      <Await on={rendered}>
        {({ contentType, body }) =>
          /html|svg/.test(contentType) ? (
            <SandboxFrame key={body} html={withBase(body, address)} />
          ) : (
            <pre class="content">{body}</pre>
          )
        }
      </Await>
      {log && log.length > 0 && (
        <pre class="output preview-log" tabIndex={0} aria-label="Log">
          {log.join('\n')}
        </pre>
      )}
    </section>
  );
}
