import { useState } from 'preact/hooks';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Empty } from '../../components/Empty';
import { Header } from '../../components/Header';
import { SideList } from '../../components/SideList';
import { plural } from '../../lib/format';
import { href, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { Diagram } from './Diagram';
import { loadSchema, type Relationship, type Schema } from './model';
import { RelationshipDrawer } from './RelationshipDrawer';
import { TypeDetail } from './TypeDetail';
import { TypeDrawer } from './TypeDrawer';

/** The schema: all of it as a diagram, or one type in detail. */
export function SchemaScreen() {
  const [, id] = useRoute().path;
  const schema = useLoad('schema', loadSchema);
  const [creating, setCreating] = useState(false);
  const [link, setLink] = useState<{ stored?: Relationship }>();
  const selected = schema.data?.types.find((type) => type.id === id);
  const newType = <Button tone="primary" icon="plus" label="New type" onClick={() => setCreating(true)} />;

  const overview = (data: Schema) =>
    data.types.length === 0 ? (
      <Empty
        icon="schema"
        title="No types yet"
        text="A type is a kind of object, such as Project or Task. Each has a REST endpoint as soon as it is saved."
      >
        {newType}
      </Empty>
    ) : (
      <>
        <Header
          title="Diagram"
          detail={`${plural(data.types.length, 'type')}, ${plural(data.relationships.length, 'relationship')}`}
        >
          <Button icon="plus" label="New relationship" onClick={() => setLink({})} />
          {newType}
        </Header>
        <Diagram schema={data} onOpen={(stored) => setLink({ stored })} />
      </>
    );
  return (
    <>
      <SideList
        title="Schema"
        add={{ label: 'Add a type', onClick: () => setCreating(true) }}
        groups={[
          { items: [{ label: 'Diagram', icon: 'graph', href: href(['schema']), active: !selected }] },
          {
            title: 'Types',
            items: (schema.data?.types ?? []).map((type) => ({
              label: type.name,
              href: href(['schema', type.id]),
              active: type === selected,
            })),
          },
        ]}
      />
      <div class="pane">
        <Await on={schema}>
          {(data) =>
            selected ? (
              <TypeDetail
                key={selected.id}
                type={selected}
                schema={data}
                onRelationship={(stored) => setLink({ stored })}
              />
            ) : (
              overview(data)
            )
          }
        </Await>
      </div>
      {creating && <TypeDrawer onClose={() => setCreating(false)} />}
      {link && schema.data && (
        <RelationshipDrawer
          stored={link.stored}
          source={selected?.name}
          schema={schema.data}
          onClose={() => setLink(undefined)}
        />
      )}
    </>
  );
}
