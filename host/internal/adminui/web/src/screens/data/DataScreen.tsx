import { loadProperties, useTypes, type TypeInfo } from '../../api/catalog';
import { Await } from '../../components/Await';
import { Empty } from '../../components/Empty';
import { SideList } from '../../components/SideList';
import { href, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { CypherConsole } from './CypherConsole';
import { ObjectTable } from './ObjectTable';

/** The objects of one type, or the Cypher console. */
export function DataScreen() {
  const types = useTypes();
  const own = types.filter((type) => !type.isBuiltin && !type.isRel);
  const [, name = own[0]?.name ?? 'User'] = useRoute().path;
  const type = types.find((candidate) => candidate.name === name);
  const properties = useLoad(type ? name : null, () => loadProperties(name));
  const items = (group: TypeInfo[]) =>
    group.map((item) => ({ label: item.name, href: href(['data', item.name]), active: item === type }));
  return (
    <>
      <SideList
        title="Data"
        groups={[
          {
            items: [
              { label: 'Cypher console', icon: 'terminal', href: href(['data', 'cypher']), active: name === 'cypher' },
            ],
          },
          { title: 'Types', items: items(own) },
          { title: 'Links', folded: true, items: items(types.filter((item) => item.isRel && !item.isBuiltin)) },
          { title: 'Built in', folded: true, items: items(types.filter((item) => item.isBuiltin)) },
        ]}
      />
      <div class="pane">
        {type ? (
          <Await on={properties}>{(all) => <ObjectTable key={name} type={type} properties={all} />}</Await>
        ) : name === 'cypher' ? (
          <CypherConsole />
        ) : (
          <Empty icon="data" title={`There is no type ${name}`} />
        )}
      </div>
    </>
  );
}
