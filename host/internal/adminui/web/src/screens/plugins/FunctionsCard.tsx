import { useState } from 'preact/hooks';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Table } from '../../components/Table';
import { href } from '../../lib/router';
import { CallDialog } from './CallDialog';
import type { Plugin, PluginBinding } from './model';

const screens: Record<string, string> = { SchemaMethod: 'code', VirtualType: 'virtual', Page: 'pages' };

function placeOf({ type, id }: PluginBinding): string {
  const screen = screens[type];
  return href(screen ? [screen, id] : ['data', type, id]);
}

/** A plugin's functions, and where each is bound. */
export function FunctionsCard({ plugin }: { plugin: Plugin }) {
  const [trying, setTrying] = useState<string>();
  const uses = (name: string) => {
    const declared = (plugin.methods ?? []).filter((method) => method.function === name);
    const bound = (plugin.bindings ?? []).filter((binding) => binding.function === name);
    if (declared.length + bound.length === 0) return <span class="faint">Not bound</span>;
    return (
      <span class="row wrap">
        {declared.map((method) => (
          <Badge key={method} tone="info">
            declares {[method.type, method.name].filter(Boolean).join('.')}
          </Badge>
        ))}
        {bound.map((binding) => (
          <a key={binding} class="chip" href={placeOf(binding)} title={binding.property}>
            {binding.type} {binding.name}
          </a>
        ))}
      </span>
    );
  };
  return (
    <>
      <Card flush title="Functions">
        <Table
          rows={plugin.functions}
          empty="This plugin names no functions."
          columns={[
            { title: 'Function', cell: (name) => <strong>{name}</strong> },
            {
              title: 'Bind it as',
              cell: (name) => (
                <code class="muted">
                  wasm:{plugin.name}/{name}
                </code>
              ),
            },
            { title: 'Used by', cell: uses },
            {
              title: 'Actions',
              kind: 'actions',
              cell: (name) => <Button compact icon="play" label={`Call ${name}`} onClick={() => setTrying(name)} />,
            },
          ]}
        />
      </Card>
      {trying && <CallDialog plugin={plugin.name} name={trying} onClose={() => setTrying(undefined)} />}
    </>
  );
}
