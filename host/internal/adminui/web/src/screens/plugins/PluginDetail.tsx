import { send } from '../../api/client';
import { Button } from '../../components/Button';
import { Header } from '../../components/Header';
import { Tabs } from '../../components/Tabs';
import { DeleteButton } from '../../forms/DeleteButton';
import { formatBytes } from '../../lib/format';
import { href, useRoute } from '../../lib/router';
import { FunctionsCard } from './FunctionsCard';
import { pathOf, type Plugin } from './model';
import { PluginCharts } from './PluginCharts';
import { PluginLog } from './PluginLog';
import { PluginSettings } from './PluginSettings';
import { VersionsCard } from './VersionsCard';

const tabs = { activity: 'Activity', settings: 'Settings', log: 'Log' };

/** One plugin: what it does, what it may do, and what it has logged. */
export function PluginDetail({ plugin, onUpload }: { plugin: Plugin; onUpload: () => void }) {
  const [, , tab = 'activity'] = useRoute().path;
  const { name } = plugin;
  return (
    <>
      <Header
        title={name}
        detail={`version ${plugin.version} · ${formatBytes(plugin.size)}${plugin.kind === 'graft' ? '' : ' · ' + plugin.kind}`}
      >
        <DeleteButton
          what={`the plugin ${name}`}
          consequence="All its versions and settings are deleted for good."
          action={() => send('DELETE', pathOf(name))}
        />
        <Button tone="primary" icon="upload" label="New version" onClick={onUpload} />
      </Header>
      <Tabs
        tabs={Object.entries(tabs).map(([key, label]) => ({
          label,
          href: href(['plugins', name, key]),
          active: key === tab,
        }))}
      />
      {tab === 'settings' ? (
        <PluginSettings plugin={plugin} />
      ) : tab === 'log' ? (
        <PluginLog name={name} />
      ) : (
        <div class="content stack">
          <PluginCharts name={name} />
          <FunctionsCard plugin={plugin} />
          <VersionsCard plugin={plugin} />
        </div>
      )}
    </>
  );
}
