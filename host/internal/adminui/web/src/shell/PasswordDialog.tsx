import { send } from '../api/client';
import { ApiError } from '../api/errors';
import { session, signIn, type Session } from '../api/session';
import { Button } from '../components/Button';
import { Modal } from '../components/Modal';
import { Notice } from '../components/Notice';
import { FormFrame } from '../forms/FormFrame';
import { TextField } from '../forms/TextField';
import { notify } from '../lib/feedback';
import { useForm } from '../lib/useForm';

/** Changes the admin's own password. It opens by itself while that is still the default. */
export function PasswordDialog({ current, onClose }: { current: Session; onClose: () => void }) {
  const form = useForm(null, { password: '', repeat: '' });
  const change = async (): Promise<void> => {
    const { password, repeat } = form.values;
    if (password === '' || password === 'admin') throw ApiError.at('password', 'Choose a password of your own.');
    if (password !== repeat) throw ApiError.at('repeat', 'The two passwords differ.');
    await send('PUT', 'rest/me', { body: { password } });
    // The change may have ended this session, and a new one says for certain that the default is gone.
    const challenge = await signIn({ name: current.user.name ?? '', password }, current.tenant).catch(() => true);
    if (challenge) session.set(null);
  };
  const submit = () =>
    form.submit(change, () => {
      notify('Password changed');
      onClose();
    });
  return (
    <Modal
      kind="prompt"
      title={current.defaultPassword ? 'Choose your own password' : 'Change password'}
      onClose={onClose}
    >
      <FormFrame class="fill" busy={form.busy} onSubmit={submit}>
        <div class="modal-body stack">
          {current.defaultPassword && (
            <p class="muted">
              This account still has the default password. Until it is changed, graft accepts it from this machine only.
            </p>
          )}
          <TextField label="New password" secret="new-password" {...form.field('password')} />
          <TextField label="Repeat it" secret="new-password" {...form.field('repeat')} />
          <Notice>{form.error}</Notice>
        </div>
        <footer class="modal-footer">
          <Button tone="quiet" label={current.defaultPassword ? 'Later' : 'Cancel'} onClick={onClose} />
          <Button submit tone="primary" label="Change password" busy={form.busy} />
        </footer>
      </FormFrame>
    </Modal>
  );
}
