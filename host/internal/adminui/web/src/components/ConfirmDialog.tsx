import { useState } from 'preact/hooks';
import { ApiError } from '../api/errors';
import { question, type Question } from '../lib/feedback';
import { useStore } from '../lib/store';
import { refresh } from '../lib/useLoad';
import { Button } from './Button';
import { Modal } from './Modal';
import { Notice } from './Notice';

/** Shows the question that `askFirst` put. The focus starts on Cancel. */
export function ConfirmDialog() {
  const asked = useStore(question);
  const [state, setState] = useState<{ busy?: boolean; error?: string }>({});
  if (!asked) return null;

  const close = (): void => {
    setState({});
    question.set(null);
  };
  const proceed = async ({ action, done }: Question): Promise<void> => {
    setState({ busy: true });
    try {
      await action();
    } catch (cause) {
      setState({ error: ApiError.from(cause).summary });
      return;
    }
    close();
    done?.();
    await refresh();
  };
  return (
    <Modal kind="prompt" title={asked.title} onClose={close}>
      <div class="modal-body stack">
        <p>{asked.consequence}</p>
        <Notice>{state.error}</Notice>
      </div>
      <footer class="modal-footer">
        <Button label="Cancel" onClick={close} />
        <Button tone="danger" label={asked.verb ?? 'Delete'} busy={state.busy} onClick={() => proceed(asked)} />
      </footer>
    </Modal>
  );
}
