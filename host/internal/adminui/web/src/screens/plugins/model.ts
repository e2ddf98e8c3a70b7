import { call } from '../../api/client';

/** One upload of a plugin. */
export interface Version {
  version: number;
  sha256: string;
  size: number;
  uploadedAt: string | number;
}

/** An object whose code names a function of a plugin. */
export interface PluginBinding {
  function: string;
  type: string;
  id: string;
  name: string | null;
  property: string;
}

/** A plugin's counters since the server started. */
export interface Stats {
  calls: number;
  errors: number;
  timeMs: number;
  memoryBytes: number;
}

/** A plugin, as the API describes it. */
export interface Plugin {
  name: string;
  version: number;
  size: number;
  kind: string;
  functions: string[];
  methods: { type?: string; name: string; function: string }[] | null;
  versions: Version[];
  bindings: PluginBinding[] | null;
  config: Record<string, unknown> | null;
  limits: Record<string, string | number> | null;
  allow: { operations?: string[] | null; types?: string[] | null; hosts?: string[] | null } | null;
  stats: Stats;
}

/** The path of a plugin's endpoint. */
export function pathOf(name: string): string {
  return `plugins/${encodeURIComponent(name)}`;
}

/** Loads all plugins. */
export function loadPlugins(): Promise<Plugin[]> {
  return call('GET', 'plugins');
}
