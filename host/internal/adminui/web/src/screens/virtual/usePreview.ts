import { call } from '../../api/client';
import { useLoad, type Loaded } from '../../lib/useLoad';
import { omitEmpty } from '../../lib/values';
import { isComplete, type Definition } from './model';

/** The output of a definition that need not be saved. */
export interface Preview {
  rows: Record<string, unknown>[];
  count: number;
  /** Code that failed: a property's by its key, the filter's under null. */
  failures: { property: string | null; message: string }[] | null;
}

/** Evaluates a definition on the server whenever typing pauses. */
export function usePreview({ name, sourceType, filterExpression, properties }: Definition): Loaded<Preview> {
  const body = {
    name: name || 'Preview',
    sourceType,
    filterExpression,
    properties: properties
      .filter(isComplete)
      .map(({ sourceName, targetName, outputFunction }) => omitEmpty({ sourceName, targetName, outputFunction })),
  };
  return useLoad(
    sourceType ? JSON.stringify(body) : null,
    () => call<Preview>('POST', 'admin/virtual/preview', { body }),
    { delay: 350, keep: true },
  );
}

/** Why the output function of that key failed, or for null the filter. */
export function failureOf(preview: Preview | undefined, key: string | null): string | undefined {
  return preview?.failures?.find(({ property }) => (property ?? null) === key)?.message;
}
