import { useState } from 'preact/hooks';
import { Button } from './Button';
import { Icon, type IconName } from './Icon';
import { SearchBox } from './SearchBox';

/** One entry of a side list. */
export interface SideItem {
  label: string;
  href: string;
  active: boolean;
  icon?: IconName;
  note?: string;
  unsaved?: boolean;
}

/** Entries under a heading. A folded group opens on a click, a search, or when it holds the active entry. */
export interface SideGroup {
  title?: string;
  folded?: boolean;
  items: SideItem[];
}

interface Props {
  title: string;
  groups: SideGroup[];
  add?: { label: string; onClick: () => void };
}

/** The filterable list at the left of a screen. */
export function SideList({ title, groups, add }: Props) {
  const [filter, setFilter] = useState('');
  const matches = (item: SideItem): boolean => item.label.toLowerCase().includes(filter.toLowerCase());
  const link = (item: SideItem) => (
    <a key={item.href} href={item.href} title={item.label} aria-current={item.active ? 'page' : undefined}>
      {item.icon && <Icon name={item.icon} />}
      <span class="clip">{item.label}</span>
      {item.unsaved && <span class="dot" role="img" aria-label="Unsaved changes" />}
      {item.note && <small>{item.note}</small>}
    </a>
  );
  return (
    <aside class="side" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {add && <Button compact icon="plus" {...add} />}
      </header>
      <SearchBox label="Filter" value={filter} onChange={setFilter} />
      <nav aria-label={title}>
        {groups.map((group) => {
          const items = group.items.filter(matches);
          if (!group.title || items.length === 0) return items.map(link);
          const open = !group.folded || filter !== '' || items.some((item) => item.active);
          return (
            <details key={group.title} open={open}>
              <summary>{group.title}</summary>
              {items.map(link)}
            </details>
          );
        })}
      </nav>
    </aside>
  );
}
