import { Button } from '../components/Button';
import { askFirst, type Question } from '../lib/feedback';

/** What a deletion is about: `what` completes the question "Delete …?". */
export interface Deletion extends Omit<Question, 'title' | 'verb'> {
  what: string;
}

/** A button that asks before it deletes. */
export function DeleteButton({ what, ...question }: Deletion) {
  return (
    <Button
      compact
      icon="trash"
      label={`Delete ${what}`}
      onClick={() => askFirst({ title: `Delete ${what}?`, ...question })}
    />
  );
}
