import { Button } from '../components/Button';
import type { Form } from '../lib/useForm';

/** A form's submit button, and a way to drop unsaved input while there is some. */
export function SaveButtons<V>({ form, label = 'Save' }: { form: Form<V>; label?: string }) {
  return (
    <>
      {form.dirty && <Button tone="quiet" label="Discard changes" onClick={form.discard} />}
      <Button submit tone="primary" label={label} shortcut="Ctrl+S" busy={form.busy} />
    </>
  );
}
