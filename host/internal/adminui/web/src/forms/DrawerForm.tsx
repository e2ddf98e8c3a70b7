import type { ComponentChildren } from 'preact';
import { Notice } from '../components/Notice';
import { notify } from '../lib/feedback';
import type { Form } from '../lib/useForm';
import { DeleteButton, type Deletion } from './DeleteButton';
import { FormFrame } from './FormFrame';
import { SaveButtons } from './SaveButtons';

/** How a form in a drawer is saved and how its object is deleted. */
export interface DrawerFormProps<V, R> {
  form: Form<V>;
  /** Set for an object that exists; without it the form creates one. */
  deletion?: Deletion;
  submitLabel?: string;
  onSave: () => Promise<R>;
  /** Called after saving in place of `onClose`. */
  onSaved?: (result: R) => void;
  onClose: () => void;
  children: ComponentChildren;
}

/** The scrolling body and the footer of a form inside a Modal. */
export function DrawerForm<V, R>({
  form,
  deletion,
  submitLabel,
  onSave,
  onSaved,
  onClose,
  children,
}: DrawerFormProps<V, R>) {
  const submit = () =>
    form.submit(onSave, (result) => {
      notify('Saved');
      (onSaved ?? onClose)(result);
    });
  return (
    <FormFrame class="fill" busy={form.busy} onSubmit={submit}>
      <div class="modal-body stack">{children}</div>
      <Notice>{form.error}</Notice>
      <footer class="modal-footer">
        {deletion && (
          <DeleteButton
            {...deletion}
            done={() => {
              form.discard();
              (deletion.done ?? onClose)();
            }}
          />
        )}
        <span class="grow" />
        <SaveButtons form={form} label={submitLabel ?? (deletion ? 'Save' : 'Create')} />
      </footer>
    </FormFrame>
  );
}
