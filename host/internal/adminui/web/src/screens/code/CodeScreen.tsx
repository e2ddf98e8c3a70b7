import { useState } from 'preact/hooks';
import { list } from '../../api/client';
import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Empty } from '../../components/Empty';
import { SideList } from '../../components/SideList';
import { href, useRoute } from '../../lib/router';
import { hasDraft } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { byName } from '../../lib/values';
import { MethodDrawer } from './MethodDrawer';
import { MethodEditor } from './MethodEditor';
import { isLifecycle, ownerOf, type Method } from './model';

function noteFor(method: Method): string | undefined {
  if (method.source?.trim().startsWith('wasm:')) return 'wasm';
  if (isLifecycle(method)) return 'hook';
  return method.isStatic && ownerOf(method) ? 'static' : undefined;
}

/** The app's methods and global functions. */
export function CodeScreen() {
  const [, id] = useRoute().path;
  const methods = useLoad('methods', async () =>
    byName(await list<Method>('SchemaMethod')).sort((a, b) => ownerOf(a).localeCompare(ownerOf(b))),
  );
  const [creating, setCreating] = useState(false);
  const all = methods.data ?? [];
  const selected = all.find((method) => method.id === id) ?? all[0];
  const groups = [...new Set(all.map(ownerOf))].map((owner) => ({
    title: owner || 'Global functions',
    items: all
      .filter((method) => ownerOf(method) === owner)
      .map((method) => ({
        label: method.name,
        href: href(['code', method.id]),
        active: method === selected,
        note: noteFor(method),
        unsaved: method !== selected && hasDraft(`source/${method.id}`),
      })),
  }));
  return (
    <>
      <SideList title="Code" groups={groups} add={{ label: 'Add a method', onClick: () => setCreating(true) }} />
      <div class="pane">
        <Await on={methods}>
          {() =>
            selected ? (
              <MethodEditor key={selected.id} method={selected} />
            ) : (
              <Empty
                icon="code"
                title="No methods yet"
                text="A method is JavaScript or StructrScript that runs in the sandbox, from a REST call or when an object changes."
              >
                <Button tone="primary" icon="plus" label="New method" onClick={() => setCreating(true)} />
              </Empty>
            )
          }
        </Await>
      </div>
      {creating && <MethodDrawer onClose={() => setCreating(false)} />}
    </>
  );
}
