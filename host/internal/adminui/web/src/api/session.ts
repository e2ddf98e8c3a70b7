// The admin's tokens are never in a cookie or in web storage, which every page of this origin could use.
// They are in memory and in `history.state`, which survives a reload but is open to this document alone.
import { route } from '../lib/router';
import { createStore } from '../lib/store';
import { expectSuccess, transmit } from './http';
import type { Envelope, Ref } from './types';

/** A signed-in admin. */
export interface Session {
  access_token: string;
  refresh_token: string;
  expiration_date: string;
  /** When to replace the tokens, by this browser's clock. */
  renewAt: number;
  user: Ref;
  /** The admin still has the password that graft ships with. */
  defaultPassword: boolean;
  /** The admin belongs to the default tenant, and so manages the others. */
  operator: boolean;
  /** The tenant that was named at sign-in, if any. */
  tenant: string;
}

/** The second step that a user with two-factor authentication owes. */
export interface Challenge {
  token: string;
  /** A PNG, as a data URL, for users who have yet to set up their app. */
  qrCode?: string;
}

/** The current session, or null. */
export const session = createStore((history.state as { session?: Session } | null)?.session ?? null);

const remember = (): void => history.replaceState({ session: session.get() }, '');
session.subscribe(remember);
route.subscribe(remember);

const tenantHeader = (tenant: string): Record<string, string> => (tenant ? { 'X-Graft-Tenant': tenant } : {});

/** The headers that make a request this session's. */
export function credentials(current: Session): Record<string, string> {
  return { Authorization: `Bearer ${current.access_token}`, ...tenantHeader(current.tenant) };
}

/** Trades a password, a two-factor code or a refresh token for a session. */
export async function signIn(proof: Record<string, string>, tenant: string): Promise<Challenge | undefined> {
  const response = await expectSuccess(
    await transmit('POST', 'admin/token', { body: proof, headers: tenantHeader(tenant) }),
  );
  if (response.status === 202) {
    const png = response.headers.get('qrdata')?.replaceAll('-', '+').replaceAll('_', '/');
    return { token: response.headers.get('token') ?? '', qrCode: png && `data:image/png;base64,${png}` };
  }
  const { result } = (await response.json()) as Envelope<Session>;
  // The lifetime is taken from the server's clock alone, since the two clocks may differ by more than that.
  const lifetime = Number(result.expiration_date) - (Date.parse(response.headers.get('Date') ?? '') || Date.now());
  session.set({ ...result, tenant, renewAt: Date.now() + lifetime * 0.9 });
}

let renewal: Promise<unknown> | undefined;

/** Replaces the tokens of `stale`, once, however many requests ask. A refusal ends the session. */
export async function renew(stale: Session): Promise<void> {
  if (session.get() !== stale) return;
  renewal ??= signIn({ refresh_token: stale.refresh_token }, stale.tenant)
    .catch((error: { status: number }) => {
      if (![401, 403, 404].includes(error.status)) throw error;
      session.set(null);
    })
    .finally(() => (renewal = undefined));
  await renewal;
}

/** Ends the session, here and on the server. */
export async function signOut(): Promise<void> {
  const current = session.get();
  session.set(null);
  if (current) await transmit('POST', 'rest/logout', { headers: credentials(current) });
}
