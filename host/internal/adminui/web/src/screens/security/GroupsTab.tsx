import { only } from '../../api/client';
import type { Entity } from '../../api/types';
import type { Column } from '../../components/Table';
import { Value } from '../../components/Value';
import { linksLoaded } from '../data/model';
import { GroupDrawer } from './GroupDrawer';
import { PrincipalTable } from './PrincipalTable';

const headers = { ...only('members', 'groups'), Range: `members=0-${linksLoaded}` };
const columns: Column<Entity>[] = [
  { title: 'Name', cell: (group) => <strong>{group.name}</strong> },
  { title: 'Members', cell: (group) => <Value value={group.members} /> },
  { title: 'Member of', cell: (group) => <Value value={group.groups} /> },
];

/** The tenant's groups. */
export function GroupsTab() {
  return <PrincipalTable type="Group" columns={columns} headers={headers} drawer={GroupDrawer} />;
}
