import { notify } from '../lib/feedback';
import { remove } from './client';
import { ApiError } from './errors';

/**
 * Deletes the parts, such as a method's parameters, that a save has left out and thereby unlinked. They have no effect
 * any more, so a failure here is reported but is no failure of the save.
 */
export async function removeUnlinked(type: string, before: { id?: string }[], kept: { id?: string }[]): Promise<void> {
  try {
    for (const { id } of before) if (id && !kept.some((part) => part.id === id)) await remove(type, id);
  } catch (cause) {
    notify(`Saved, but an unused ${type} could not be deleted: ${ApiError.from(cause).summary}`, true);
  }
}
