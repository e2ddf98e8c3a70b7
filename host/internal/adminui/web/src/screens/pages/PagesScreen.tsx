import { useState } from 'preact/hooks';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Empty } from '../../components/Empty';
import { SideList } from '../../components/SideList';
import { labelOf } from '../../lib/format';
import { href, useRoute } from '../../lib/router';
import { hasDraft } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { loadPages, loadSource, type Page } from './model';
import { PageDrawer } from './PageDrawer';
import { PageEditor } from './PageEditor';

/** The app's pages. */
export function PagesScreen() {
  const [, id] = useRoute().path;
  const pages = useLoad('pages', loadPages);
  const [settings, setSettings] = useState<{ stored?: Page }>();
  const all = pages.data ?? [];
  const isLayout = (page: Page): boolean => all.some(({ layout }) => layout?.id === page.id);
  const selected = all.find((page) => (id ? page.id === id : !isLayout(page)));
  const source = useLoad(selected?.id ?? null, () => loadSource(selected?.id ?? ''));
  const items = all.map((page) => ({
    label: labelOf(page),
    href: href(['pages', page.id]),
    active: page === selected,
    note: isLayout(page) ? 'layout' : page.visibleToPublicUsers ? undefined : 'private',
    unsaved: page !== selected && hasDraft(`source/${page.id}`),
  }));
  return (
    <>
      <SideList title="Pages" groups={[{ items }]} add={{ label: 'Add a page', onClick: () => setSettings({}) }} />
      <div class="pane">
        <Await on={pages}>
          {() =>
            selected ? (
              <Await on={source}>
                {(text) => (
                  <PageEditor
                    key={selected.id}
                    page={selected}
                    source={text}
                    onSettings={() => setSettings({ stored: selected })}
                  />
                )}
              </Await>
            ) : (
              <Empty
                icon="page"
                title={all.length > 0 ? 'Choose a page' : 'No pages yet'}
                text="A page is HTML with script blocks, rendered on the server with the visitor's rights."
              >
                <Button tone="primary" icon="plus" label="New page" onClick={() => setSettings({})} />
              </Empty>
            )
          }
        </Await>
      </div>
      {settings && <PageDrawer stored={settings.stored} pages={all} onClose={() => setSettings(undefined)} />}
    </>
  );
}
