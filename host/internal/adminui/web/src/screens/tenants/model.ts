/** A tenant's settings and use. */
export interface Tenant {
  name: string;
  hosts: string[] | null;
  features: string[] | null;
  outbound: string[] | null;
  limits: Record<string, string | number> | null;
  /** The quotas that hold: its own, or else the server's. Null is none, and storage is in bytes. */
  quotas: Record<keyof typeof quotas, number | null>;
  use: { cpuMs: number; calls: number; storedBytes: number };
}

/** The limits on a tenant as a whole: each one's label and an example of its form. */
export const quotas = {
  storage: ['Storage', '1GiB'],
  concurrency: ['Requests at once', '16'],
  requestsPerSecond: ['Requests per second', '100'],
} as const;
