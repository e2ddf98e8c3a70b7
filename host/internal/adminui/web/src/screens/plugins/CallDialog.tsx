import { useState } from 'preact/hooks';
import { call } from '../../api/client';
import { Button } from '../../components/Button';
import { JsonView } from '../../components/JsonView';
import { Modal } from '../../components/Modal';
import { Notice } from '../../components/Notice';
import { CodeField } from '../../forms/CodeField';
import { FormFrame } from '../../forms/FormFrame';
import { useForm } from '../../lib/useForm';
import { parseField } from '../../lib/values';
import { pathOf } from './model';

/** Calls one function of a plugin and shows what it answers. */
export function CallDialog({ plugin, name, onClose }: { plugin: string; name: string; onClose: () => void }) {
  const form = useForm(null, { argument: '' });
  const [answer, setAnswer] = useState<{ value: unknown }>();
  const submit = () =>
    form.submit(
      async () => {
        setAnswer(undefined);
        const body = parseField('argument', form.values.argument.trim() || '{}');
        setAnswer({ value: await call('POST', `${pathOf(plugin)}/call/${encodeURIComponent(name)}`, { body }) });
      },
      () => form.set(form.values),
    );
  return (
    <Modal kind="prompt" title={`Call ${plugin}/${name}`} onClose={onClose}>
      <FormFrame class="fill" busy={form.busy} onSubmit={submit}>
        <div class="modal-body stack">
          <CodeField
            label="Argument"
            language="json"
            placeholder="{}"
            hint="The call is real: what it writes is stored."
            {...form.field('argument')}
          />
          <Notice>{form.error}</Notice>
          {answer && <JsonView value={answer.value} />}
        </div>
        <footer class="modal-footer">
          <Button submit tone="primary" icon="play" label="Call" shortcut="Ctrl+Enter" busy={form.busy} />
        </footer>
      </FormFrame>
    </Modal>
  );
}
