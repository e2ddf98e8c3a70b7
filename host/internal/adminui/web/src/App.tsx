import { session } from './api/session';
import { ConfirmDialog } from './components/ConfirmDialog';
import { Toasts } from './components/Toasts';
import { useStore } from './lib/store';
import { Shell } from './shell/Shell';
import { SignIn } from './shell/SignIn';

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
