import { only } from '../../api/client';
import type { Entity } from '../../api/types';
import { Badge } from '../../components/Badge';
import type { Column } from '../../components/Table';
import { Value } from '../../components/Value';
import { formatTime } from '../../lib/format';
import { PrincipalTable } from './PrincipalTable';
import { UserDrawer } from './UserDrawer';

const headers = only('eMail', 'isAdmin', 'blocked', 'isTwoFactorUser', 'passwordAttempts', 'lastLoginDate', 'groups');
const columns: Column<Entity>[] = [
  { title: 'Name', cell: (user) => <strong>{user.name}</strong> },
  { title: 'E-mail', cell: (user) => <Value value={user.eMail} /> },
  {
    title: 'Status',
    cell: (user) => (
      <span class="values">
        {user.isAdmin === true && <Badge tone="info">admin</Badge>}
        {user.blocked === true && <Badge tone="bad">blocked</Badge>}
        {user.isTwoFactorUser === true && <Badge>two-factor</Badge>}
      </span>
    ),
  },
  { title: 'Groups', cell: (user) => <Value value={user.groups} /> },
  {
    title: 'Last sign-in',
    cell: ({ lastLoginDate }) => (
      <span class="muted">{typeof lastLoginDate === 'string' ? formatTime(lastLoginDate) : 'Never'}</span>
    ),
  },
];

/** The tenant's users. */
export function UsersTab() {
  return <PrincipalTable type="User" columns={columns} headers={headers} drawer={UserDrawer} />;
}
