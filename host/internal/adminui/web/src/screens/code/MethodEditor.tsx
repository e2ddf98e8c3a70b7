import { useMemo, useState } from 'preact/hooks';
import { call, save } from '../../api/client';
import { ApiError } from '../../api/errors';
import type { Ref } from '../../api/types';
import { Button } from '../../components/Button';
import { Header } from '../../components/Header';
import { Notice } from '../../components/Notice';
import { CodeEditor } from '../../editor/CodeEditor';
import { CheckField } from '../../forms/CheckField';
import { CodeField } from '../../forms/CodeField';
import { FormFrame } from '../../forms/FormFrame';
import { PickerField } from '../../forms/PickerField';
import { SaveButtons } from '../../forms/SaveButtons';
import { notify } from '../../lib/feedback';
import { useForm } from '../../lib/useForm';
import { parseObjectField } from '../../lib/values';
import { MethodDrawer } from './MethodDrawer';
import { endpointOf, ownerOf, type Method, type Run } from './model';
import { RunResult } from './RunResult';

// What each method was last run with, kept while the tab is open.
const lastInput = new Map<string, { args: string; target: Ref[]; dryRun: boolean }>();

/** A method's source, and a panel that runs it as it stands in the editor. */
export function MethodEditor({ method }: { method: Method }) {
  const form = useForm(`source/${method.id}`, { source: method.source ?? '' });
  const trial = useForm(null, lastInput.get(method.id) ?? { args: '', target: [] as Ref[], dryRun: true });
  const [last, setLast] = useState<{ run: Run; source: string }>();
  const [configuring, setConfiguring] = useState(false);
  const { source } = form.values;
  const owner = ownerOf(method);
  const needsObject = owner !== '' && !method.isStatic;

  const run = () =>
    trial.submit(async () => {
      const { args, target, dryRun } = trial.values;
      if (needsObject && !target[0]) throw ApiError.at('target', `Choose the ${owner} to run it on.`);
      const body = { method: method.id, this: target[0]?.id, args: parseObjectField('args', args), source, dryRun };
      lastInput.set(method.id, trial.values);
      setLast({ run: await call<Run>('POST', 'admin/run', { body }), source });
    });
  const error = last?.source === source ? last.run.error : null;
  const mark = useMemo(
    () => (error?.line ? { message: error.message ?? '', line: error.line, column: error.column } : undefined),
    [error],
  );

  return (
    <>
      <FormFrame
        class="fill"
        busy={form.busy}
        onRun={run}
        onSubmit={() =>
          form.submit(
            () => save('SchemaMethod', method.id, { source }),
            () => notify('Saved'),
          )
        }
      >
        <Header title={owner ? `${owner}.${method.name}` : method.name} detail={<code>{endpointOf(method)}</code>}>
          <Button icon="edit" label="Settings" onClick={() => setConfiguring(true)} />
          <SaveButtons form={form} />
        </Header>
        <Notice>{form.error ?? form.field('source').error}</Notice>
        <CodeEditor
          {...form.field('source')}
          label="Source"
          language="script"
          thisType={owner}
          mark={mark}
          placeholder="{ JavaScript }, a StructrScript expression, or wasm:plugin/function"
        />
        <section class="run" aria-label="Run">
          <div class="stack">
            {needsObject && <PickerField label="Run on" type={owner} {...trial.field('target')} />}
            <CodeField label="Arguments" language="json" placeholder='{"count": 3}' {...trial.field('args')} />
            <div class="row">
              <Button icon="play" label="Run" shortcut="Ctrl+Enter" busy={trial.busy} onClick={run} />
              <CheckField label="Roll back its changes" {...trial.field('dryRun')} />
            </div>
            <Notice>{trial.error}</Notice>
          </div>
          <RunResult run={last?.run} />
        </section>
      </FormFrame>
      {configuring && <MethodDrawer stored={method} onClose={() => setConfiguring(false)} />}
    </>
  );
}
