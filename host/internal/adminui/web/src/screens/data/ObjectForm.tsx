import type { PropertyInfo } from '../../api/catalog';
import { remove, save } from '../../api/client';
import { DrawerForm } from '../../forms/DrawerForm';
import { formatTime, labelOf } from '../../lib/format';
import { useForm } from '../../lib/useForm';
import { toBody, toInput, type Described, type Input } from './model';
import { accessProperties, isReadOnly, ownProperties } from './properties';
import { PropertyField } from './PropertyField';

/** The form for an object of any type, made from the type's description. It sends only what changed. */
export function ObjectForm({
  described,
  isRel,
  onClose,
}: {
  described: Described;
  isRel: boolean;
  onClose: () => void;
}) {
  const { type, properties, object } = described;
  const stored: Record<string, Input> = Object.fromEntries(
    properties.map((property) => [
      property.jsonName,
      toInput(property, object ? object[property.jsonName] : property.defaultValue),
    ]),
  );
  const form = useForm(`object/${type}/${object?.id}`, stored);

  const field = (property: PropertyInfo) => {
    const { jsonName } = property;
    const readOnly = isReadOnly(property) && !(isRel && !object && ['sourceId', 'targetId'].includes(jsonName));
    if (!object && (readOnly || property.propertyType === 'Count')) return null;
    return (
      <PropertyField
        key={jsonName}
        property={property}
        readOnly={readOnly}
        stored={stored[jsonName] ?? ''}
        binding={form.field(jsonName)}
      />
    );
  };
  const access = accessProperties.flatMap((name) => properties.filter(({ jsonName }) => jsonName === name));
  return (
    <DrawerForm
      form={form}
      onClose={onClose}
      onSave={async () => save(type, object?.id, await toBody(described, form.changes))}
      deletion={
        object && {
          what: labelOf(object),
          consequence: 'It is deleted for good, with its links. Linked objects go too where the schema cascades.',
          action: () => remove(type, object.id),
        }
      }
    >
      <div class="columns">{ownProperties(properties).map(field)}</div>
      {!isRel && (
        <>
          <h3>Access</h3>
          {access.map(field)}
        </>
      )}
      {object && (
        <dl class="facts">
          <dt>Id</dt>
          <dd>
            <code>{object.id}</code>
          </dd>
          <dt>Type</dt>
          <dd>{object.type}</dd>
          {typeof object.createdDate === 'string' && (
            <>
              <dt>Created</dt>
              <dd>{formatTime(object.createdDate)}</dd>
            </>
          )}
          {typeof object.lastModifiedDate === 'string' && (
            <>
              <dt>Changed</dt>
              <dd>{formatTime(object.lastModifiedDate)}</dd>
            </>
          )}
        </dl>
      )}
    </DrawerForm>
  );
}
