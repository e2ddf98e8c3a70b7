import { Header } from '../../components/Header';
import { Tabs } from '../../components/Tabs';
import { href, useRoute } from '../../lib/router';
import { CorsTab } from './CorsTab';
import { GrantsTab } from './GrantsTab';
import { GroupsTab } from './GroupsTab';
import { PermissionsTab } from './PermissionsTab';
import { UsersTab } from './UsersTab';

const users = { key: 'users', label: 'Users', panel: UsersTab };
const tabs = [
  users,
  { key: 'groups', label: 'Groups', panel: GroupsTab },
  { key: 'grants', label: 'Grants', panel: GrantsTab },
  { key: 'permissions', label: 'Resource access', panel: PermissionsTab },
  { key: 'cors', label: 'CORS', panel: CorsTab },
];

/** Who may do what. */
export function SecurityScreen() {
  const [, key] = useRoute().path;
  const active = tabs.find((tab) => tab.key === key) ?? users;
  return (
    <div class="pane">
      <Header title="Security" />
      <Tabs
        tabs={tabs.map((tab) => ({ label: tab.label, href: href(['security', tab.key]), active: tab === active }))}
      />
      <active.panel />
    </div>
  );
}
