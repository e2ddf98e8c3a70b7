import { useState } from 'preact/hooks';
import { list } from '../../api/client';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Header } from '../../components/Header';
import { Table } from '../../components/Table';
import { Value } from '../../components/Value';
import { labelOf } from '../../lib/format';
import { href } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { loadPages } from '../pages/model';
import { loadRoutes, type PagePath, type PathParameter } from './model';
import { RouteDrawer } from './RouteDrawer';
import { RouteTester } from './RouteTester';
import { Template } from './Template';

async function load() {
  const [paths, parameters, routes, pages] = await Promise.all([
    list<PagePath>('PagePath'),
    list<PathParameter>('PagePathParameter'),
    loadRoutes(),
    loadPages(),
  ]);
  const order = new Map(routes.map(({ id }, index) => [id, index]));
  const rows = paths
    .map((path) => ({
      ...path,
      template: routes.find(({ id }) => id === path.id)?.template ?? path.name,
      declared: parameters.filter((parameter) => parameter.path?.id === path.id),
    }))
    .sort((a, b) => (order.get(a.id) ?? order.size) - (order.get(b.id) ?? order.size));
  return { rows, pages };
}

/** The routes of all pages, and a tester for URLs. */
export function RoutesScreen() {
  const loaded = useLoad('routes', load);
  const [open, setOpen] = useState<{ id?: string }>();
  const opened = loaded.data?.rows.find(({ id }) => id === open?.id);
  return (
    <div class="pane">
      <Header title="Routes">
        <Button tone="primary" icon="plus" label="New route" onClick={() => setOpen({})} />
      </Header>
      <div class="content stack">
        <RouteTester />
        <Card flush title="All routes" hint="The most specific match wins. This order only breaks ties.">
          <Await on={loaded}>
            {({ rows }) => (
              <Table
                rows={rows}
                empty="No routes yet. Until a page has one, it is served at its name."
                onOpen={({ id }) => setOpen({ id })}
                columns={[
                  { title: 'Template', cell: ({ template }) => <Template text={template} /> },
                  {
                    title: 'Page',
                    cell: ({ page }) =>
                      page ? (
                        <a class="chip" href={href(['pages', page.id])}>
                          {labelOf(page)}
                        </a>
                      ) : (
                        <span class="faint">None, so it is inert</span>
                      ),
                  },
                  {
                    title: 'Typed parameters',
                    cell: ({ declared }) => (
                      <Value value={declared.map(({ name, valueType }) => `${name}: ${valueType ?? 'String'}`)} />
                    ),
                  },
                  { title: 'Priority', kind: 'number', cell: ({ priority }) => <Value value={priority} /> },
                ]}
              />
            )}
          </Await>
        </Card>
      </div>
      {open && loaded.data && (
        <RouteDrawer stored={opened} pages={loaded.data.pages} onClose={() => setOpen(undefined)} />
      )}
    </div>
  );
}
