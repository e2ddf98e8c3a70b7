import { useTypes } from '../../api/catalog';
import { send } from '../../api/client';
import { Card } from '../../components/Card';
import { Notice } from '../../components/Notice';
import { CheckField } from '../../forms/CheckField';
import { ChoicesField } from '../../forms/ChoicesField';
import { CodeField } from '../../forms/CodeField';
import { FormFrame } from '../../forms/FormFrame';
import { SaveButtons } from '../../forms/SaveButtons';
import { TextField } from '../../forms/TextField';
import { notify } from '../../lib/feedback';
import { useForm } from '../../lib/useForm';
import { parseObjectField, splitList } from '../../lib/values';
import { LimitFields } from './LimitFields';
import { limitAliases, limitInputs, limitsFrom, sandboxLimits } from './limits';
import { pathOf, type Plugin } from './model';

const operations = ['get', 'find', 'create', 'update', 'delete', 'invoke', 'function', 'context'];

/** What a plugin may use, the values it can read, and its limits. */
export function PluginSettings({ plugin }: { plugin: Plugin }) {
  const { allow, config, limits } = plugin;
  const types = useTypes().filter(
    (type) => !type.isRel && (!type.isBuiltin || ['User', 'Group', 'File'].includes(type.name)),
  );
  const form = useForm(
    `plugin/${plugin.name}`,
    {
      operations: allow?.operations ?? operations,
      everyType: !allow?.types,
      types: allow?.types ?? [],
      hosts: (allow?.hosts ?? []).join('\n'),
      config: config && Object.keys(config).length > 0 ? JSON.stringify(config, null, 2) : '',
      ...limitInputs(sandboxLimits, limits),
    },
    {
      ...limitAliases(sandboxLimits),
      'allow.operations': 'operations',
      'allow.types': 'types',
      'allow.hosts': 'hosts',
    },
  );

  const { values } = form;
  const store = () =>
    send('PATCH', pathOf(plugin.name), {
      body: {
        allow: {
          operations: operations.every((name) => values.operations.includes(name)) ? null : values.operations,
          types: values.everyType ? null : values.types,
          hosts: splitList(values.hosts),
        },
        config: parseObjectField('config', values.config),
        limits: limitsFrom(sandboxLimits, values, limits),
      },
    });
  return (
    <FormFrame class="fill" busy={form.busy} onSubmit={() => form.submit(store, () => notify('Saved'))}>
      <div class="content stack">
        <Card title="Allow" hint="A plugin never has more rights than its caller. This narrows them further.">
          <ChoicesField label="Operations" options={operations} {...form.field('operations')} />
          <CheckField label="Every type" {...form.field('everyType')} />
          {!values.everyType && (
            <ChoicesField label="Types" options={types.map((type) => type.name)} {...form.field('types')} />
          )}
          <TextField
            label="Outbound hosts"
            lines={2}
            mono
            placeholder="api.example.com"
            hint="One on each line. Without any, it cannot call out."
            {...form.field('hosts')}
          />
        </Card>
        <Card title="Config">
          <CodeField
            label="Values that the plugin can read"
            language="json"
            placeholder='{"currency": "EUR"}'
            {...form.field('config')}
          />
        </Card>
        <Card title="Limits" hint="They can only be lower than the tenant's, which hold where none is set.">
          <LimitFields limits={sandboxLimits} field={form.field} />
        </Card>
      </div>
      <Notice>{form.error}</Notice>
      <footer class="modal-footer">
        <SaveButtons form={form} />
      </footer>
    </FormFrame>
  );
}
