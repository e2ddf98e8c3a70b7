import { send } from '../../api/client';
import { ApiError } from '../../api/errors';
import { ChoicesField } from '../../forms/ChoicesField';
import { FormDrawer } from '../../forms/FormDrawer';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { splitList } from '../../lib/values';
import { LimitFields } from '../plugins/LimitFields';
import { limitAliases, limitInputs, limitsFrom, sandboxLimits } from '../plugins/limits';
import { quotas, type Tenant } from './model';

const allLimits = { ...quotas, ...sandboxLimits };
const pathOf = (name: string): string => `tenants/${encodeURIComponent(name)}`;

/** Creates or changes a tenant. `taken` lists the names in use. */
export function TenantDrawer({ stored, taken, onClose }: { stored?: Tenant; taken: string[]; onClose: () => void }) {
  const form = useForm(
    `tenant/${stored?.name ?? ''}`,
    {
      name: stored?.name ?? '',
      adminPassword: '',
      features: stored?.features ?? [],
      hosts: (stored?.hosts ?? []).join(', '),
      outbound: (stored?.outbound ?? []).join('\n'),
      ...limitInputs(allLimits, stored?.limits),
    },
    limitAliases(allLimits),
  );

  const onSave = (): Promise<unknown> => {
    const { name, adminPassword, features, hosts, outbound } = form.values;
    // The same request creates and changes, so a name in use would overwrite that tenant's settings.
    if (!stored && (!name || taken.includes(name)))
      throw ApiError.at('name', name ? 'This name is already in use.' : 'A name is required.');
    const limits = limitsFrom(allLimits, form.values, stored?.limits);
    return send('PUT', pathOf(name), {
      body: {
        adminPassword: adminPassword || undefined,
        features,
        hosts: splitList(hosts),
        outbound: splitList(outbound, /\n/),
        limits,
      },
    });
  };
  const deletion =
    stored && stored.name !== 'default'
      ? {
          what: `the tenant ${stored.name}`,
          consequence: 'Its schema, data, users, files and plugins are deleted for good.',
          action: () => send('DELETE', pathOf(stored.name)),
        }
      : undefined;
  return (
    <FormDrawer
      title={stored ? `Tenant ${stored.name}` : 'New tenant'}
      submitLabel={stored && 'Save'}
      {...{ form, onSave, onClose, deletion }}
    >
      <div class="columns">
        <TextField label="Name" required disabled={Boolean(stored)} placeholder="acme" {...form.field('name')} />
        <TextField
          label="Password of its admin"
          required={!stored}
          secret="new-password"
          placeholder={stored && 'unchanged'}
          {...form.field('adminPassword')}
        />
      </div>
      <TextField
        label="Hosts"
        mono
        placeholder="acme.example.com"
        hint="Comma-separated. Requests for these hosts belong to the tenant."
        {...form.field('hosts')}
      />
      <TextField
        label="Outbound URLs"
        mono
        lines={2}
        placeholder="https://api\.example\.com/.*"
        hint="One pattern on each line. Without any, its code cannot call out."
        {...form.field('outbound')}
      />
      <ChoicesField
        label="Features that use the host's means"
        options={['mail', 'pdf', 'exports']}
        {...form.field('features')}
      />
      <h3>Quotas</h3>
      <p class="muted">An empty field takes the server's default.</p>
      <LimitFields limits={quotas} field={form.field} />
      <h3>Sandbox limits</h3>
      <LimitFields limits={sandboxLimits} field={form.field} />
    </FormDrawer>
  );
}
