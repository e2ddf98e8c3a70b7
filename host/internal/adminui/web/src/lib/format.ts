import type { Ref } from '../api/types';

/** A number with group separators. */
export function formatCount(n: number): string {
  return n.toLocaleString('en', { maximumFractionDigits: 1 });
}

/** A count with its noun: "1 object", "2 objects". */
export function plural(n: number, noun: string): string {
  return `${formatCount(n)} ${noun}${n === 1 ? '' : 's'}`;
}

/** A size in binary units. */
export function formatBytes(bytes: number): string {
  const step = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${formatCount(bytes / 1024 ** step)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][step]}`;
}

/** A duration given in milliseconds. */
export function formatMs(ms: number): string {
  if (ms >= 1000) return `${formatCount(ms / 1000)} s`;
  return ms > 0 && ms < 1 ? `${Math.round(ms * 1000)} µs` : `${formatCount(ms)} ms`;
}

/** An instant in the viewer's time zone. Text that is no ISO date is shown as it is. */
export function formatTime(time: number | string): string {
  if (typeof time === 'string' && !/^\d{4}-\d\d-\d\dT/.test(time)) return time;
  const date = new Date(typeof time === 'string' ? time.replace(/([+-]\d\d)(\d\d)$/, '$1:$2') : time);
  return Number.isNaN(date.getTime()) ? String(time) : date.toLocaleString('sv');
}

/** The end of an id. Ids made at about the same time start alike. */
export function shortId(id: string): string {
  return id.slice(-8);
}

/** What to call an object: its name, else its type and short id. */
export function labelOf(object: Ref): string {
  return object.name || `${object.type ?? ''} ${shortId(object.id)}`.trim();
}

/** Cuts text to at most `length` characters. */
export function clip(text: string, length: number): string {
  return text.length > length ? text.slice(0, length - 1) + '…' : text;
}
