import { call, save } from '../../api/client';

/** A ResourceAccess. */
export interface Permission {
  id: string;
  signature: string;
  flags: number;
}

/** The bit of each verb in `flags`, for signed-in and for anonymous callers. OPTIONS is never refused. */
export const audiences: { label: string; bits: Record<string, number> }[] = [
  { label: 'Signed in', bits: { GET: 1, POST: 4, PUT: 2, PATCH: 4096, DELETE: 8, HEAD: 1024 } },
  { label: 'Anonymous', bits: { GET: 16, POST: 64, PUT: 32, PATCH: 8192, DELETE: 128, HEAD: 2048 } },
];

/** Sets or clears one bit of a permission as it is stored now. */
export async function setBit(id: string, bit: number, on: boolean): Promise<void> {
  const { flags } = await call<Permission>('GET', `rest/ResourceAccess/${id}`);
  await save('ResourceAccess', id, { flags: on ? flags | bit : flags & ~bit });
}
