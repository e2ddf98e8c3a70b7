import { ApiError } from '../api/errors';
import { createStore } from './store';
import { refresh } from './useLoad';

/** A short message that goes away by itself. */
export interface Toast {
  text: string;
  failed: boolean;
}

/** A question that stands before something that cannot be undone. */
export interface Question {
  title: string;
  consequence: string;
  /** The label of the button that goes ahead; "Delete" by default. */
  verb?: string;
  action: () => Promise<unknown>;
  /** Runs before the screen is reloaded: the moment to leave what was deleted. */
  done?: () => void;
}

/** The messages on screen. */
export const toasts = createStore<Toast[]>([]);

/** The open question, if any. */
export const question = createStore<Question | null>(null);

/** Shows a short message. It replaces earlier ones, except failures. */
export function notify(text: string, failed = false): void {
  const toast = { text, failed };
  toasts.set([
    ...toasts
      .get()
      .filter((other) => other.failed && other.text !== text)
      .slice(-2),
    toast,
  ]);
  setTimeout(() => toasts.set(toasts.get().filter((other) => other !== toast)), failed ? 9000 : 2500);
}

/** Asks first, and runs the action only on a yes. */
export function askFirst(asked: Question): void {
  question.set(asked);
}

/** Runs a one-click action, reloads the screen, and says how it went. */
export async function perform(action: () => Promise<unknown>, success?: string): Promise<void> {
  try {
    await action();
    if (success) notify(success);
  } catch (cause) {
    notify(ApiError.from(cause).summary, true);
  }
  await refresh();
}
