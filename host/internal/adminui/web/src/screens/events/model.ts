import { exchange } from '../../api/client';
import type { RequestOptions } from '../../api/http';
import type { Envelope } from '../../api/types';

/** An entry of the runtime event log. */
export interface LogEvent {
  id: number;
  type: string;
  description: string;
  absoluteTimestamp: number;
  seen: boolean;
  data: Record<string, unknown> | null;
}

/** The types of events that stand out from plain requests, of which the UI itself makes many. */
export const notableTypes = ['Authentication', 'ResourceAccess', 'Scripting', 'Csv', 'Maintenance'];

/** Loads the events that match, newest first. */
export function loadEvents(query: RequestOptions['query']): Promise<Envelope<LogEvent[]>> {
  return exchange('GET', 'rest/_runtimeEventLog', { query });
}
