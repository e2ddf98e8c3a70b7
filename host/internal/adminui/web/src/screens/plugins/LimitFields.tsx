import { TextField } from '../../forms/TextField';
import type { Binding } from '../../lib/useForm';

interface Props<K extends string> {
  limits: Record<K, readonly [label: string, example: string]>;
  field: (name: NoInfer<K>) => Binding<string>;
}

/** An input for each limit. */
export function LimitFields<K extends string>({ limits, field }: Props<K>) {
  return (
    <div class="columns three">
      {(Object.keys(limits) as K[]).map((name) => (
        <TextField key={name} label={limits[name][0]} placeholder={`e.g. ${limits[name][1]}`} {...field(name)} />
      ))}
    </div>
  );
}
