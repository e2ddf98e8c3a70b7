import { remove, save } from '../../api/client';
import { ApiError } from '../../api/errors';
import { CheckField } from '../../forms/CheckField';
import { FormDrawer } from '../../forms/FormDrawer';
import { SelectField, type Option } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { labelOf } from '../../lib/format';
import { navigate } from '../../lib/router';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty } from '../../lib/values';
import { blankSettings, type Page } from './model';

const fragment = '<h1>${page.name}</h1>\n';
const wholePage = `<!DOCTYPE html>\n<html>\n  <head>\n    <title>\${page.name}</title>\n  </head>\n  <body>\n    ${fragment}  </body>\n</html>\n`;

/** Creates a page, or changes everything about one but its source. */
export function PageDrawer({ stored, pages, onClose }: { stored?: Page; pages: Page[]; onClose: () => void }) {
  const form = useForm(`page/${stored?.id}`, { ...fill(blankSettings, stored), layout: stored?.layout?.id ?? '' });
  const layouts = pages.filter((page) => page.id !== stored?.id).map((page): Option => [page.id, labelOf(page)]);
  const onSave = (): Promise<string> => {
    if (!form.values.name) throw ApiError.at('name', 'A name is required.');
    return save('Page', stored?.id, {
      ...nullEmpty(form.changes),
      ...(!stored && { source: form.values.layout ? fragment : wholePage }),
    });
  };
  return (
    <FormDrawer
      title={stored ? `Page ${labelOf(stored)}` : 'New page'}
      {...{ form, onSave, onClose }}
      onSaved={(id) => {
        onClose();
        navigate(['pages', id]);
      }}
      deletion={
        stored && {
          what: `the page ${labelOf(stored)}`,
          consequence: 'Its source and its routes are deleted for good.',
          action: () => remove('Page', stored.id),
          done: () => {
            onClose();
            navigate(['pages', pages.find(({ id }) => id !== stored.id)?.id ?? 'none']);
          },
        }
      }
    >
      <TextField
        label="Name"
        required
        placeholder="about"
        hint={`Served at /${form.values.name || '<name>'}, and at its routes.`}
        {...form.field('name')}
      />
      <div class="columns">
        <CheckField label="Visible to anonymous visitors" {...form.field('visibleToPublicUsers')} />
        <CheckField label="Visible to signed-in users" {...form.field('visibleToAuthenticatedUsers')} />
        <SelectField
          label="Layout"
          none="None"
          options={layouts}
          hint="Wraps it at ${outlet()}."
          {...form.field('layout')}
        />
        <TextField
          label="Route prefix"
          mono
          placeholder="shop/:lang"
          hint="Also for pages with this layout."
          {...form.field('routePrefix')}
        />
        <TextField label="Position" hint="The lowest is served at /." {...form.field('position')} />
        <TextField label="Shown for errors" placeholder="404, 401" {...form.field('showOnErrorCodes')} />
        <TextField label="Content type" placeholder="text/html" {...form.field('contentType')} />
        <TextField label="Cache for seconds" {...form.field('cacheForSeconds')} />
      </div>
      <TextField label="Redirect to" {...form.field('redirectUrl')} />
      <CheckField label="Hidden" hint="Served to nobody, admins included." {...form.field('hidden')} />
    </FormDrawer>
  );
}
