import { useState } from 'preact/hooks';
import type { PropertyInfo, TypeInfo } from '../../api/catalog';
import { download, exchange } from '../../api/client';
import type { Entity } from '../../api/types';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Empty } from '../../components/Empty';
import { Header } from '../../components/Header';
import { Pager, pageSize } from '../../components/Pager';
import { SearchBox } from '../../components/SearchBox';
import { Table, type Column } from '../../components/Table';
import { Value } from '../../components/Value';
import { perform } from '../../lib/feedback';
import { formatTime, plural, shortId } from '../../lib/format';
import { navigate, setQuery, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { ImportDrawer } from './ImportDrawer';
import { ObjectDrawer } from './ObjectDrawer';
import { isLink, kindOf, ownProperties, selecting } from './properties';

function columnFor(property: PropertyInfo, { sort, order }: Record<string, string>): Column<Entity> {
  const name = property.jsonName;
  const ascending = sort === name && order !== 'desc';
  const sortable = !isLink(property) && kindOf(property) !== 'list';
  return {
    title: name,
    kind: ['Integer', 'Long', 'Double'].includes(property.type) ? 'number' : undefined,
    sorted: sort !== name ? undefined : ascending ? 'ascending' : 'descending',
    onSort: sortable ? () => setQuery({ sort: name, order: ascending ? 'desc' : '', page: '' }) : undefined,
    cell({ [name]: value }) {
      if (typeof value !== 'string') return <Value value={value} />;
      if (property.type === 'Date') return <span class="muted">{formatTime(value)}</span>;
      return name === 'name' ? <strong>{value}</strong> : <Value value={value} />;
    },
  };
}

/** Built-in properties that no row has a value for, such as most of a Location's, only take up room. */
function isWorthShowing({ dynamic, jsonName }: PropertyInfo, rows: Entity[]): boolean {
  return dynamic || rows.some((row) => [row[jsonName] ?? []].flat().length > 0);
}

/** The objects of a type, to search, sort, page through and open. */
export function ObjectTable({ type, properties }: { type: TypeInfo; properties: PropertyInfo[] }) {
  const {
    path: [, , openId],
    query,
  } = useRoute();
  const [importing, setImporting] = useState(false);
  const shown = [
    ...ownProperties(properties),
    ...properties.filter(({ jsonName }) => jsonName === 'createdDate'),
  ].filter((property) => kindOf(property) !== 'password');
  const searchable = [
    ...shown.filter((property) => property.propertyType !== 'Function').map(({ jsonName }) => jsonName),
    'id',
  ];

  const { q: text = '', in: key = searchable[0] ?? 'id', sort, order } = query;
  const page = Number(query.page) || 1;
  const filter = { ...(text && { [key]: text, _inexact: 1 }), _sort: sort, _order: order };
  const objects = useLoad(
    JSON.stringify([filter, page]),
    () =>
      exchange<Entity[]>('GET', `rest/${type.name}/all`, {
        query: { ...filter, _page: page, _pageSize: pageSize, _forceResultCount: 1 },
        headers: selecting(shown, 4),
      }),
    { delay: text ? 200 : 0, keep: true },
  );
  const total = objects.data?.result_count;
  const open = (id?: string): void => navigate(id ? ['data', type.name, id] : ['data', type.name], query);
  const exportCsv = () =>
    download(`csv/${type.name}/${type.isBuiltin || type.isRel ? 'public' : 'custom'}`, `${type.name}.csv`, {
      query: { ...filter, bom: 1, _disableSoftLimit: 1 },
    });

  return (
    <>
      <Header title={type.name} detail={total !== undefined && plural(total, type.isRel ? 'link' : 'object')}>
        <Button icon="download" label="Export" onClick={() => perform(exportCsv)} />
        <Button icon="upload" label="Import CSV" onClick={() => setImporting(true)} />
        <Button
          tone="primary"
          icon="plus"
          disabled={type.isAbstract}
          label={`New ${type.isRel ? 'link' : 'object'}`}
          onClick={() => open('new')}
        />
      </Header>
      <div class="toolbar">
        <select
          aria-label="Property to search"
          value={key}
          onChange={(event) => setQuery({ in: event.currentTarget.value, page: '' })}
        >
          {searchable.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
        <SearchBox label="Search: text, a;b or [1 TO 5]" value={text} onChange={(q) => setQuery({ q, page: '' })} />
      </div>
      <Await on={objects}>
        {(answer) =>
          total === 0 ? (
            <Empty
              icon={text ? 'search' : 'data'}
              title={text ? 'Nothing matches' : 'Nothing here yet'}
              text={text ? undefined : `Create an object, import a CSV file, or POST to /structr/rest/${type.name}.`}
            />
          ) : (
            <>
              <Table
                rows={answer.result}
                onOpen={({ id }) => open(id)}
                columns={[
                  {
                    title: 'id',
                    kind: 'narrow',
                    cell: ({ id }) => (
                      <code class="muted" title={id}>
                        …{shortId(id)}
                      </code>
                    ),
                  },
                  ...shown
                    .filter((property) => isWorthShowing(property, answer.result))
                    .map((property) => columnFor(property, query)),
                ]}
              />
              <Pager page={page} answer={answer} onPage={(next) => setQuery({ page: String(next) })} />
            </>
          )
        }
      </Await>
      {openId && (
        <ObjectDrawer key={openId} type={type.name} id={openId === 'new' ? undefined : openId} onClose={() => open()} />
      )}
      {importing && <ImportDrawer type={type.name} onClose={() => setImporting(false)} />}
    </>
  );
}
