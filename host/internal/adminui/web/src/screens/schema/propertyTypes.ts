/** The values of a SchemaProperty's `propertyType`, the usual ones first. */
export const propertyTypes = [
  'String',
  'Integer',
  'Long',
  'Double',
  'Boolean',
  'Enum',
  'Date',
  'ZonedDateTime',
  'Function',
  'Count',
  'Notion',
  'IdNotion',
  'Password',
  'Encrypted',
  'StringArray',
  'IntegerArray',
  'LongArray',
  'DoubleArray',
  'BooleanArray',
  'DateArray',
  'EnumArray',
  'ByteArray',
];

interface FormatField {
  label: string;
  placeholder: string;
  hint?: string;
  required?: boolean;
}

const interval = { label: 'Range', placeholder: '[1,5]', hint: '[1,5] includes the ends, ]1,5[ excludes them.' };
const link = { label: 'Link property', placeholder: 'tasks', required: true };
const formats: Record<string, FormatField> = {
  String: {
    label: 'Pattern',
    placeholder: '[A-Z]{3}',
    hint: 'A regular expression for the whole value, or multi-line for long text.',
  },
  Integer: interval,
  Long: interval,
  Double: interval,
  Enum: { label: 'Values', placeholder: 'low, mid, high', required: true },
  Date: { label: 'Date pattern', placeholder: "yyyy-MM-dd'T'HH:mm:ssZ" },
  Count: link,
  IdNotion: link,
  Notion: { label: 'Link property and its property', placeholder: 'tasks, name', required: true },
};

/** What `format` means for a property type, if anything. */
export function formatOf(propertyType: string): FormatField | undefined {
  return propertyType === 'StringArray' ? undefined : formats[propertyType.replace(/Array$/, '')];
}
