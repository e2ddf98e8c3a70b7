import { useNodeTypeNames } from '../../api/catalog';
import { remove, save } from '../../api/client';
import { DrawerForm } from '../../forms/DrawerForm';
import { SelectField, type Option } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty, omitEmpty } from '../../lib/values';
import type { Relationship } from './model';

const blank = {
  sourceType: '',
  relationshipType: '',
  targetType: '',
  sourceMultiplicity: '*',
  targetMultiplicity: '*',
  sourceJsonName: '',
  targetJsonName: '',
  cascadingDeleteFlag: '0',
  autocreationFlag: '0',
  permissionPropagation: 'None',
  readPropagation: 'Remove',
  writePropagation: 'Remove',
  deletePropagation: 'Remove',
  accessControlPropagation: 'Remove',
};
const multiplicities: Option[] = [
  ['1', 'one'],
  ['*', 'many'],
];
const propagation: Option[] = [
  ['Remove', 'No'],
  ['Keep', 'Yes (keep)'],
  ['Add', 'Yes (add)'],
];

/** The definition of a relationship. */
export function RelationshipForm({
  stored,
  source,
  onClose,
}: {
  stored?: Relationship;
  source: string;
  onClose: () => void;
}) {
  const types = useNodeTypeNames();
  const form = useForm(`relationship/${stored?.id ?? source}`, fill({ ...blank, sourceType: source }, stored), {
    sourceNode: 'sourceType',
    targetNode: 'targetType',
  });
  const [from, to] = [form.values.sourceType || 'source', form.values.targetType || 'target'];
  const directions = (none: string): Option[] => [
    ['0', none],
    ['1', `From ${from} to ${to}`],
    ['2', `From ${to} to ${from}`],
    ['3', 'Both ways'],
  ];
  return (
    <DrawerForm
      form={form}
      onClose={onClose}
      onSave={() =>
        save('SchemaRelationshipNode', stored?.id, stored ? nullEmpty(form.changes) : omitEmpty(form.values))
      }
      deletion={
        stored && {
          what: `the relationship ${stored.relationshipType}`,
          consequence: `${from} and ${to} lose the properties that link them. No object is deleted.`,
          action: () => remove('SchemaRelationshipNode', stored.id),
        }
      }
    >
      <div class="columns three">
        <SelectField label="Source" required options={types} disabled={Boolean(stored)} {...form.field('sourceType')} />
        <TextField label="Relationship" required placeholder="HAS" {...form.field('relationshipType')} />
        <SelectField label="Target" required options={types} disabled={Boolean(stored)} {...form.field('targetType')} />
      </div>
      <div class="columns">
        <SelectField label={`Each ${from} has`} options={multiplicities} {...form.field('targetMultiplicity')} />
        <TextField
          label={`${to}, in its property`}
          placeholder="derived from the names"
          {...form.field('targetJsonName')}
        />
        <SelectField label={`Each ${to} has`} options={multiplicities} {...form.field('sourceMultiplicity')} />
        <TextField
          label={`${from}, in its property`}
          placeholder="derived from the names"
          {...form.field('sourceJsonName')}
        />
      </div>
      <SelectField
        label="Deleting cascades"
        options={[...directions('Never'), ['4', 'When the other end becomes invalid']]}
        {...form.field('cascadingDeleteFlag')}
      />
      <SelectField
        label="Nested input creates objects"
        options={directions('Never')}
        {...form.field('autocreationFlag')}
      />
      <SelectField
        label="Permissions propagate"
        options={[
          ['None', 'Never'],
          ['Out', `From ${from} to ${to}`],
          ['In', `From ${to} to ${from}`],
          ['Both', 'Both ways'],
        ]}
        {...form.field('permissionPropagation')}
      />
      {form.values.permissionPropagation !== 'None' && (
        <div class="columns">
          <SelectField label="Read" options={propagation} {...form.field('readPropagation')} />
          <SelectField label="Write" options={propagation} {...form.field('writePropagation')} />
          <SelectField label="Delete" options={propagation} {...form.field('deletePropagation')} />
          <SelectField label="Access control" options={propagation} {...form.field('accessControlPropagation')} />
        </div>
      )}
    </DrawerForm>
  );
}
