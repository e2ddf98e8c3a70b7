import { send } from '../../api/client';
import { Badge } from '../../components/Badge';
import { Button } from '../../components/Button';
import { Card } from '../../components/Card';
import { Table } from '../../components/Table';
import { perform } from '../../lib/feedback';
import { formatBytes, formatTime } from '../../lib/format';
import { pathOf, type Plugin, type Version } from './model';

/** A plugin's uploads, newest first; any of them can be made the active one. */
export function VersionsCard({ plugin }: { plugin: Plugin }) {
  const action = ({ version }: Version) => {
    if (version === plugin.version) return <Badge tone="good">active</Badge>;
    const activate = () =>
      perform(
        () => send('POST', `${pathOf(plugin.name)}/rollback`, { body: { version } }),
        `Version ${version} is active`,
      );
    return version < plugin.version ? (
      <Button icon="undo" label="Roll back" onClick={activate} />
    ) : (
      <Button label="Activate" onClick={activate} />
    );
  };
  return (
    <Card flush title="Versions">
      <Table
        rows={plugin.versions.toSorted((a, b) => b.version - a.version)}
        columns={[
          { title: 'Version', cell: ({ version }) => <strong>{version}</strong> },
          { title: 'Uploaded', cell: ({ uploadedAt }) => formatTime(uploadedAt) },
          {
            title: 'SHA-256',
            cell: ({ sha256 }) => (
              <code class="muted" title={sha256}>
                {sha256.slice(0, 12)}
              </code>
            ),
          },
          { title: 'Size', kind: 'number', cell: ({ size }) => formatBytes(size) },
          { title: 'Actions', kind: 'actions', cell: action },
        ]}
      />
    </Card>
  );
}
