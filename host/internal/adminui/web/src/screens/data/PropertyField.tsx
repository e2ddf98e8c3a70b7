import type { PropertyInfo } from '../../api/catalog';
import { Value } from '../../components/Value';
import { CheckField } from '../../forms/CheckField';
import { Field } from '../../forms/Field';
import { PickerField } from '../../forms/PickerField';
import { SelectField } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import type { Binding } from '../../lib/useForm';
import { splitList } from '../../lib/values';
import { partialHint, type Input } from './model';
import { kindOf } from './properties';

interface Props {
  property: PropertyInfo;
  readOnly: boolean;
  stored: Input;
  binding: Binding<Input>;
}

function placeholderFor({ type, format }: PropertyInfo): string {
  if (type === 'String') return format ?? '';
  if (type === 'Date' || type === 'ZonedDateTime') return format ?? '2031-03-09T14:05:00Z';
  return type.endsWith('[]') ? `${type} as JSON` : [type, format].filter(Boolean).join(' ');
}

/** The input that suits one property. */
export function PropertyField({ property, readOnly, stored, binding }: Props) {
  const { value } = binding;
  const field = { ...binding, label: property.jsonName, required: property.notNull };
  if (typeof value === 'boolean') return <CheckField {...field} value={value} disabled={readOnly} />;
  if (Array.isArray(value)) {
    if (readOnly) return <Field {...field}>{() => <Value value={value} />}</Field>;
    const picker = (
      <PickerField
        {...field}
        value={value}
        hint={partialHint(stored)}
        type={property.relatedType ?? ''}
        many={property.isCollection}
      />
    );
    return property.isCollection ? <div class="span">{picker}</div> : picker;
  }
  const kind = kindOf(property);
  if (kind === 'choice')
    return (
      <SelectField {...field} value={value} none="" options={splitList(property.format ?? '')} disabled={readOnly} />
    );
  if (kind === 'password') return <TextField {...field} value={value} secret="new-password" placeholder="unchanged" />;
  // A one-line input would silently drop the line breaks of a stored text.
  if (property.format === 'multi-line' || /[\r\n]|.{100}/.test(String(stored)))
    return (
      <div class="span">
        <TextField {...field} value={value} lines={5} disabled={readOnly} />
      </div>
    );
  return (
    <TextField
      {...field}
      value={value}
      mono={kind === 'list'}
      placeholder={placeholderFor(property)}
      disabled={readOnly}
    />
  );
}
