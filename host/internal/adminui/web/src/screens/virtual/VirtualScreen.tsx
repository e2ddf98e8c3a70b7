import { Await } from '../../components/Await';
import { Button } from '../../components/Button';
import { Empty } from '../../components/Empty';
import { SideList } from '../../components/SideList';
import { href, navigate, useRoute } from '../../lib/router';
import { hasDraft } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { loadVirtualTypes } from './model';
import { VirtualEditor } from './VirtualEditor';

const create = (): void => navigate(['virtual', 'new']);

/** The app's virtual types. */
export function VirtualScreen() {
  const [, id] = useRoute().path;
  const types = useLoad('virtual', loadVirtualTypes);
  const all = types.data ?? [];
  const selected = id === 'new' ? undefined : (all.find((type) => type.id === id) ?? all[0]);
  const items = all.map((type) => ({
    label: type.name,
    href: href(['virtual', type.id]),
    active: type === selected,
    unsaved: type !== selected && hasDraft(`virtual/${type.id}`),
  }));
  return (
    <>
      <SideList title="Virtual types" groups={[{ items }]} add={{ label: 'Add a virtual type', onClick: create }} />
      <div class="pane">
        <Await on={types}>
          {() =>
            selected || id === 'new' ? (
              <VirtualEditor key={selected?.id} stored={selected} />
            ) : (
              <Empty
                icon="virtual"
                title="No virtual types yet"
                text="A virtual type is a read-only endpoint that filters and reshapes the objects of another type. It also maps CSV columns."
              >
                <Button tone="primary" icon="plus" label="New virtual type" onClick={create} />
              </Empty>
            )
          }
        </Await>
      </div>
    </>
  );
}
