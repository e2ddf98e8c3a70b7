/** One tab: a link to a part of the screen. */
export interface Tab {
  label: string;
  href: string;
  active: boolean;
}

/** A row of tabs. */
export function Tabs({ tabs }: { tabs: Tab[] }) {
  return (
    <nav class="tabs" aria-label="Sections">
      {tabs.map((tab) => (
        <a key={tab.label} href={tab.href} aria-current={tab.active ? 'page' : undefined}>
          {tab.label}
        </a>
      ))}
    </nav>
  );
}
