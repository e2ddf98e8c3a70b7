import { useLayoutEffect, useState } from 'preact/hooks';
import { ApiError } from '../api/errors';
import { signIn, type Challenge } from '../api/session';
import { Button } from '../components/Button';
import { Notice } from '../components/Notice';
import { FormFrame } from '../forms/FormFrame';
import { TextField } from '../forms/TextField';
import { useForm } from '../lib/useForm';
import { Logo } from './Logo';

/** The first screen: a password, and then a code for those who use two-factor authentication. */
export function SignIn() {
  const form = useForm(null, { name: '', password: '', code: '', tenant: '' });
  const [challenge, setChallenge] = useState<Challenge>();
  const [askTenant, setAskTenant] = useState(false);
  useLayoutEffect(() => document.querySelector('input')?.focus(), [challenge]);

  const submit = () =>
    form.submit(
      async () => {
        const { name, password, code, tenant } = form.values;
        if (!name) throw ApiError.at('name', 'Enter your name or e-mail address.');
        const proof: Record<string, string> = challenge
          ? { twoFactorToken: challenge.token, twoFactorCode: code }
          : { name, password };
        try {
          setChallenge(await signIn(proof, tenant.trim()));
        } catch (cause) {
          const { status, message } = ApiError.from(cause);
          if (status === 401) throw ApiError.at(challenge ? 'code' : 'password', message);
          throw status === 404 && tenant ? ApiError.at('tenant', message) : cause;
        }
      },
      () => form.set(form.values),
    );

  return (
    <main class="sign-in">
      <FormFrame class="card stack" busy={form.busy} onSubmit={submit}>
        <Logo />
        <div>
          <h1>Sign in</h1>
          <p class="muted">With an admin account of this server.</p>
        </div>
        {challenge ? (
          <>
            {challenge.qrCode && <img src={challenge.qrCode} alt="QR code to scan with your authenticator app" />}
            <TextField label="Code from your authenticator app" autoComplete="one-time-code" {...form.field('code')} />
          </>
        ) : (
          <>
            <TextField label="Name or e-mail" autoComplete="username" {...form.field('name')} />
            <TextField label="Password" secret="current-password" {...form.field('password')} />
            {askTenant && <TextField label="Tenant" placeholder="default" {...form.field('tenant')} />}
          </>
        )}
        <Notice>{form.error}</Notice>
        <Button submit tone="primary" label="Sign in" busy={form.busy} />
        {challenge && <Button tone="quiet" label="Start again" onClick={() => setChallenge(undefined)} />}
        {!challenge && !askTenant && (
          <Button tone="quiet" label="Use another tenant" onClick={() => setAskTenant(true)} />
        )}
      </FormFrame>
    </main>
  );
}
