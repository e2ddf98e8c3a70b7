import { Fragment } from 'preact';
import { remove, save } from '../../api/client';
import { removeUnlinked } from '../../api/parts';
import { CheckField } from '../../forms/CheckField';
import { FormDrawer } from '../../forms/FormDrawer';
import { SelectField, type Option } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { labelOf } from '../../lib/format';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty } from '../../lib/values';
import type { Page } from '../pages/model';
import { parameterNames, type PagePath, type PathParameter } from './model';

interface Props {
  stored?: PagePath & { template: string; declared: PathParameter[] };
  pages: Page[];
  onClose: () => void;
}

const untyped = { valueType: '', defaultValue: '' };
const valueTypes = ['Integer', 'Long', 'Double', 'Float', 'Boolean', 'Date'];

/** Creates or changes a route, with the types and defaults of its parameters. */
export function RouteDrawer({ stored, pages, onClose }: Props) {
  const declared = stored?.declared ?? [];
  const form = useForm(`route/${stored?.id}`, {
    ...fill({ name: '', priority: '', absolute: false }, stored),
    page: stored?.page?.id ?? (stored ? '' : (pages[0]?.id ?? '')),
    typed: Object.fromEntries(declared.map((parameter) => [parameter.name, fill(untyped, parameter)])),
  });
  const { typed, ...fields } = form.values;
  const ofPrefixes = stored
    ? parameterNames(stored.template).filter((name) => !parameterNames(stored.name).includes(name))
    : [];
  const names = [...new Set([...ofPrefixes, ...parameterNames(fields.name)])];
  const settingsOf = (name: string) => ({ ...untyped, ...typed[name] });

  const onSave = async (): Promise<void> => {
    const kept = names.filter((name) => Object.values(settingsOf(name)).some(Boolean));
    const parameters = kept.map((name) => ({
      id: declared.find((old) => old.name === name)?.id,
      name,
      ...nullEmpty(settingsOf(name)),
    }));
    await save('PagePath', stored?.id, { ...nullEmpty(fields), parameters });
    await removeUnlinked('PagePathParameter', declared, parameters);
  };
  const bind = (name: string, part: keyof typeof untyped) => ({
    name: `${name}-${part}`,
    value: settingsOf(name)[part],
    onChange: (text: string) => form.set({ typed: { ...typed, [name]: { ...settingsOf(name), [part]: text } } }),
  });
  return (
    <FormDrawer
      title={stored ? `Route ${stored.template}` : 'New route'}
      {...{ form, onSave, onClose }}
      deletion={
        stored && {
          what: `the route ${stored.template}`,
          consequence: 'Its URLs stop working. The page stays.',
          action: () => remove('PagePath', stored.id),
        }
      }
    >
      <TextField
        label="Template"
        required
        mono
        placeholder="projects/:id/tasks"
        hint=":id takes one segment, :id? may be skipped, :rest* takes the rest, :id(\d+) must match. {id} works too."
        {...form.field('name')}
      />
      <div class="columns">
        <SelectField
          label="Page"
          none="None"
          options={pages.map((page): Option => [page.id, labelOf(page)])}
          {...form.field('page')}
        />
        <TextField label="Priority" hint="Lower wins a tie." {...form.field('priority')} />
      </div>
      <CheckField
        label="Absolute"
        hint="Ignores the route prefixes of the page and its layouts."
        {...form.field('absolute')}
      />
      {names.length > 0 && <h3>Parameters</h3>}
      <div class="columns">
        {names.map((name) => (
          <Fragment key={name}>
            <SelectField label={`Type of ${name}`} none="Text" options={valueTypes} {...bind(name, 'valueType')} />
            <TextField label={`Default of ${name}`} {...bind(name, 'defaultValue')} />
          </Fragment>
        ))}
      </div>
    </FormDrawer>
  );
}
