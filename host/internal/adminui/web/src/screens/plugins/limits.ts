/** The sandbox limits: each one's label and an example of its form. */
export const sandboxLimits = {
  timeout: ['Time per request', '5s'],
  memory: ['Memory', '64MiB'],
  fuel: ['Fuel', '1000000000'],
  depth: ['Nested calls', '64'],
  reads: ['Objects read', '200000'],
  writes: ['Objects written', '50000'],
  output: ['Size of a reply', '16MiB'],
} as const;

/** The form values for stored limits: each of `names` as text, empty if it is not set. */
export function limitInputs<K extends string>(
  names: Record<K, unknown>,
  stored: Record<string, unknown> | null | undefined,
): Record<K, string> {
  return Object.fromEntries(Object.keys(names).map((name) => [name, String(stored?.[name] ?? '')])) as Record<
    K,
    string
  >;
}

/** The limits to store: those that were typed, and those of `stored` that the form has no input for. */
export function limitsFrom<K extends string>(
  names: Record<K, unknown>,
  inputs: NoInfer<Record<K, string>>,
  stored: object | null | undefined,
): object {
  const typed = (Object.keys(names) as K[]).map((name) => [name, inputs[name].trim()]);
  return Object.fromEntries(
    Object.entries({ ...stored, ...Object.fromEntries(typed) }).filter(([, value]) => value !== ''),
  );
}

/** Maps the names that errors give limits ("limits.memory") to their inputs. */
export function limitAliases<K extends string>(names: Record<K, unknown>): Record<string, K> {
  return Object.fromEntries((Object.keys(names) as K[]).map((name) => [`limits.${name}`, name]));
}
