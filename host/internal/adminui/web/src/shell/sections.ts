import type { FunctionComponent } from 'preact';
import type { IconName } from '../components/Icon';
import { CodeScreen } from '../screens/code/CodeScreen';
import { DataScreen } from '../screens/data/DataScreen';
import { EventsScreen } from '../screens/events/EventsScreen';
import { FilesScreen } from '../screens/files/FilesScreen';
import { OverviewScreen } from '../screens/overview/OverviewScreen';
import { PagesScreen } from '../screens/pages/PagesScreen';
import { PluginsScreen } from '../screens/plugins/PluginsScreen';
import { RoutesScreen } from '../screens/routes/RoutesScreen';
import { SchemaScreen } from '../screens/schema/SchemaScreen';
import { SecurityScreen } from '../screens/security/SecurityScreen';
import { TenantsScreen } from '../screens/tenants/TenantsScreen';
import { VirtualScreen } from '../screens/virtual/VirtualScreen';

/** An entry of the main navigation. */
export interface Section {
  /** The first segment of its routes. */
  path: string;
  label: string;
  icon: IconName;
  screen: FunctionComponent;
  /** Starts a group of that name. */
  heading?: string;
  operatorsOnly?: boolean;
}

/** Where the UI starts. */
export const home: Section = { path: 'overview', label: 'Overview', icon: 'overview', screen: OverviewScreen };

/** The main navigation, in order. */
export const sections: Section[] = [
  home,
  { path: 'schema', label: 'Schema', icon: 'schema', screen: SchemaScreen, heading: 'Model' },
  { path: 'data', label: 'Data', icon: 'data', screen: DataScreen },
  { path: 'virtual', label: 'Virtual types', icon: 'virtual', screen: VirtualScreen },
  { path: 'code', label: 'Code', icon: 'code', screen: CodeScreen, heading: 'Logic' },
  { path: 'plugins', label: 'Plugins', icon: 'plugin', screen: PluginsScreen },
  { path: 'pages', label: 'Pages', icon: 'page', screen: PagesScreen, heading: 'Site' },
  { path: 'routes', label: 'Routes', icon: 'route', screen: RoutesScreen },
  { path: 'files', label: 'Files', icon: 'folder', screen: FilesScreen },
  { path: 'security', label: 'Security', icon: 'shield', screen: SecurityScreen, heading: 'Server' },
  { path: 'tenants', label: 'Tenants', icon: 'tenants', screen: TenantsScreen, operatorsOnly: true },
  { path: 'events', label: 'Event log', icon: 'events', screen: EventsScreen },
];
