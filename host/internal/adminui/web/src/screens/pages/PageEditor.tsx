import { save } from '../../api/client';
import { Button } from '../../components/Button';
import { Header } from '../../components/Header';
import { Notice } from '../../components/Notice';
import { CodeEditor } from '../../editor/CodeEditor';
import { FormFrame } from '../../forms/FormFrame';
import { SaveButtons } from '../../forms/SaveButtons';
import { notify } from '../../lib/feedback';
import { labelOf } from '../../lib/format';
import { useForm } from '../../lib/useForm';
import { useLoad } from '../../lib/useLoad';
import { loadRoutes } from '../routes/model';
import type { Page } from './model';
import { PagePreview } from './PagePreview';

/** A page's source, beside the page that it gives as it is typed. */
export function PageEditor({ page, source, onSettings }: { page: Page; source: string; onSettings: () => void }) {
  const form = useForm(`source/${page.id}`, { source });
  const routes = useLoad('routes', loadRoutes).data?.filter((route) => route.page?.id === page.id);
  return (
    <FormFrame
      class="fill"
      busy={form.busy}
      onSubmit={() =>
        form.submit(
          () => save('Page', page.id, form.values),
          () => notify('Saved'),
        )
      }
    >
      <Header
        title={labelOf(page)}
        detail={routes && <code>{routes.map(({ template }) => template).join('  ') || `/${page.name}`}</code>}
      >
        <Button icon="edit" label="Settings" onClick={onSettings} />
        <SaveButtons form={form} />
      </Header>
      <Notice>{form.error ?? form.field('source').error}</Notice>
      <div class="split">
        <CodeEditor {...form.field('source')} label="Source" language="html" />
        <PagePreview page={page} source={form.dirty ? form.values.source : undefined} />
      </div>
    </FormFrame>
  );
}
