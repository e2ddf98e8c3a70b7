import { useEffect, useErrorBoundary, useState } from 'preact/hooks';
import { Catalog, loadTypes } from '../api/catalog';
import type { Session } from '../api/session';
import { Await } from '../components/Await';
import { Notice } from '../components/Notice';
import { useRoute } from '../lib/router';
import { useLoad } from '../lib/useLoad';
import { Navigation } from './Navigation';
import { PasswordDialog } from './PasswordDialog';
import { home, sections } from './sections';

/** The frame around every screen of a signed-in admin. */
export function Shell({ session }: { session: Session }) {
  const route = useRoute();
  const types = useLoad('types', loadTypes);
  const [changingPassword, setChangingPassword] = useState(session.defaultPassword);
  const [crash, recover] = useErrorBoundary((error) => console.error(error));

  const offered = sections.filter((section) => session.operator || !section.operatorsOnly);
  const active = offered.find((section) => section.path === route.path[0]) ?? home;
  useEffect(() => {
    document.title = `${active.label} · graft`;
    recover();
  }, [route]);

  return (
    <div class="shell">
      <Navigation
        sections={offered}
        active={active}
        session={session}
        onChangePassword={() => setChangingPassword(true)}
      />
      <main tabIndex={-1}>
        {crash ? (
          <Notice>This screen failed: {String(crash)}</Notice>
        ) : (
          <Await on={types}>
            {(all) => (
              <Catalog.Provider value={all}>
                <div class="screen">
                  <active.screen />
                </div>
              </Catalog.Provider>
            )}
          </Await>
        )}
      </main>
      {changingPassword && <PasswordDialog current={session} onClose={() => setChangingPassword(false)} />}
    </div>
  );
}
