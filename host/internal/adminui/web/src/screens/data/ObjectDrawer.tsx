import { useTypes } from '../../api/catalog';
import { Await } from '../../components/Await';
import { JsonView } from '../../components/JsonView';
import { Modal } from '../../components/Modal';
import { Switcher } from '../../components/Switcher';
import { labelOf } from '../../lib/format';
import { useLoad } from '../../lib/useLoad';
import { ObjectGrants } from '../security/ObjectGrants';
import { loadObject, type Described } from './model';
import { NeighbourGraph } from './NeighbourGraph';
import { ObjectForm } from './ObjectForm';

/** One object of any type: its fields, its neighbours, its grants and its JSON. Without an id it creates one. */
export function ObjectDrawer({ type, id, onClose }: { type: string; id?: string; onClose: () => void }) {
  const loaded = useLoad(`${type}/${id}`, () => loadObject(type, id));
  const isRel = useTypes().some((candidate) => candidate.name === type && candidate.isRel);
  const object = loaded.data?.object;

  const content = (described: Described) => {
    const fields = <ObjectForm described={described} isRel={isRel} onClose={onClose} />;
    if (!object) return fields;
    const ofNodes = { Graph: <NeighbourGraph start={object} />, Grants: <ObjectGrants object={object} /> };
    return (
      <Switcher
        panels={{
          Fields: fields,
          ...(!isRel && ofNodes),
          JSON: (
            <div class="modal-body">
              <JsonView value={object} />
            </div>
          ),
        }}
      />
    );
  };
  return (
    <Modal
      kind={id ? 'drawer wide' : 'drawer'}
      title={object ? labelOf(object) : id ? type : `New ${type}`}
      onClose={onClose}
    >
      <Await on={loaded}>{content}</Await>
    </Modal>
  );
}
