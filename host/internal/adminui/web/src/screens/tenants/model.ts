/** A tenant's settings and use. */
export interface Tenant {
  name: string;
  hosts: string[] | null;
  features: string[] | null;
  outbound: string[] | null;
  limits: Record<string, string | number> | null;
  use: { cpuMs: number; calls: number; storedBytes: number };
}

/** The limits on a tenant as a whole: each one's label and an example of its form. */
export const quotas = {
  storage: ['Storage', '1GiB'],
  concurrency: ['Requests at once', '16'],
  requestsPerSecond: ['Requests per second', '100'],
} as const;

/** Reads a size such as "64MiB" or "1 GB". Gives undefined for anything else. */
export function parseSize(size: string | number | undefined): number | undefined {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(i?)b?$/i.exec(String(size)) ?? [];
  return amount === undefined
    ? undefined
    : Number(amount) * (binary ? 1024 : 1000) ** ' kmgt'.indexOf(prefix.toLowerCase() || ' ');
}
