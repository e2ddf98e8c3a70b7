import { session } from './api/session';
import { ConfirmDialog } from './components/ConfirmDialog';
import { Toasts } from './components/Toasts';
import { useStore } from './lib/store';
import { dropDrafts } from './lib/useForm';
import { Shell } from './shell/Shell';
import { SignIn } from './shell/SignIn';

// Unsaved input waits for the admin who typed it, and for nobody else.
let lastUser = session.get()?.user.id;
session.subscribe(() => {
  const user = session.get()?.user.id ?? lastUser;
  if (user !== lastUser) dropDrafts();
  lastUser = user;
});

/** The whole UI. */
export function App() {
  const current = useStore(session);
  return (
    <>
      {current ? <Shell session={current} /> : <SignIn />}
      <ConfirmDialog />
      <Toasts />
    </>
  );
}
