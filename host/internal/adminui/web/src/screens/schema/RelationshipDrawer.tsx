import { Modal } from '../../components/Modal';
import { Switcher } from '../../components/Switcher';
import type { Relationship, Schema } from './model';
import { PropertyCard } from './PropertyCard';
import { RelationshipForm } from './RelationshipForm';

interface Props {
  stored?: Relationship;
  /** The source type that a new relationship starts with. */
  source?: string;
  schema: Schema;
  onClose: () => void;
}

/** A relationship's definition and, once it exists, the properties of its links. */
export function RelationshipDrawer({ stored, source, schema, onClose }: Props) {
  const definition = <RelationshipForm stored={stored} source={source ?? ''} onClose={onClose} />;
  if (!stored)
    return (
      <Modal title="New relationship" onClose={onClose}>
        {definition}
      </Modal>
    );
  const ends = [stored.sourceType, stored.relationshipType, stored.targetType];
  return (
    <Modal title={ends.join(' ')} onClose={onClose}>
      <Switcher
        panels={{
          Definition: definition,
          'Link properties': (
            <div class="modal-body">
              <PropertyCard owner={stored} typeName={ends.join('')} schema={schema} />
            </div>
          ),
        }}
      />
    </Modal>
  );
}
