import { remove, save } from '../../api/client';
import type { Entity } from '../../api/types';
import { FormDrawer } from '../../forms/FormDrawer';
import { SelectField } from '../../forms/SelectField';
import { TextField } from '../../forms/TextField';
import { useForm } from '../../lib/useForm';
import { fill, nullEmpty } from '../../lib/values';

const blank = {
  requestUri: '',
  acceptedOrigins: '',
  allowMethods: '',
  allowHeaders: '',
  exposeHeaders: '',
  allowCredentials: '',
  maxAge: '',
};

/** Creates or changes a CorsSetting. */
export function CorsDrawer({ stored, onClose }: { stored?: Entity; onClose: () => void }) {
  const form = useForm(`cors/${stored?.id}`, fill(blank, stored));
  return (
    <FormDrawer
      title={stored ? `CORS for ${String(stored.requestUri)}` : 'New CORS setting'}
      form={form}
      onClose={onClose}
      onSave={() => save('CorsSetting', stored?.id, nullEmpty(form.changes))}
      deletion={
        stored && {
          what: 'this CORS setting',
          consequence: 'Its origins lose their access from the next request.',
          action: () => remove('CorsSetting', stored.id),
        }
      }
    >
      <TextField label="Path" required mono placeholder="/structr/rest" {...form.field('requestUri')} />
      <TextField
        label="Accepted origins"
        mono
        placeholder="https://app.example.com"
        hint="Comma-separated, or *. Empty fields take the server's configuration."
        {...form.field('acceptedOrigins')}
      />
      <TextField label="Allowed methods" mono placeholder="GET,POST" {...form.field('allowMethods')} />
      <TextField
        label="Allowed headers"
        mono
        placeholder="Authorization,Content-Type"
        {...form.field('allowHeaders')}
      />
      <TextField label="Exposed headers" mono {...form.field('exposeHeaders')} />
      <div class="columns">
        <SelectField
          label="Allow credentials"
          none="As configured"
          options={[
            ['true', 'Yes'],
            ['false', 'No'],
          ]}
          {...form.field('allowCredentials')}
        />
        <TextField label="Preflight cache, in seconds" placeholder="3600" {...form.field('maxAge')} />
      </div>
    </FormDrawer>
  );
}
