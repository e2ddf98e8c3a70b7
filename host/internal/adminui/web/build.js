// Bundles the UI into ../bundle, which Go embeds. With --verify it only compares.
import { Buffer } from 'node:buffer';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import process from 'node:process';
import { build } from 'esbuild';

const root = import.meta.dirname;
const bundle = join(root, '..', 'bundle');

/**
 * The licence texts of the packages that went into the bundle.
 * @param {string[]} inputs
 * @returns {string}
 */
function licences(inputs) {
  const packages = new Set(inputs.flatMap((path) => /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []));
  const textOf = (/** @type {string} */ name) => readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8');
  return [...packages]
    .sort()
    .map((name) => `=== ${name} ===\n\n${textOf(name).trim()}\n`)
    .join('\n');
}

/** @returns {Promise<Map<string, Buffer>>} the bundle's files by name */
async function compile() {
  const result = await build({
    absWorkingDir: root,
    entryPoints: { app: 'src/main.tsx', index: 'src/index.html', preview: 'src/preview.html', icon: 'src/icon.svg' },
    outdir: bundle,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    // Names carry no hash: the server's ETags handle caching, and a change shows as one in git.
    chunkNames: '[name]',
    assetNames: '[name]',
    loader: { '.html': 'copy', '.svg': 'copy', '.woff2': 'file' },
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  /** @type {Map<string, Buffer>} */
  const files = new Map(result.outputFiles.map((file) => [basename(file.path), Buffer.from(file.contents)]));
  return files.set('licences.txt', Buffer.from(licences(Object.keys(result.metafile.inputs))));
}

const files = await compile();
if (process.argv.includes('--verify')) {
  const committed = new Map(readdirSync(bundle).map((name) => [name, readFileSync(join(bundle, name))]));
  const stale = [...new Set([...files.keys(), ...committed.keys()])].filter((name) => {
    const content = committed.get(name);
    return !content || !files.get(name)?.equals(content);
  });
  if (stale.length > 0) {
    process.stderr.write(`The bundle does not match its source (${stale.join(', ')}). Run "npm run build".\n`);
    process.exitCode = 1;
  }
} else {
  rmSync(bundle, { recursive: true, force: true });
  mkdirSync(bundle);
  for (const [name, content] of files) writeFileSync(join(bundle, name), content);
}
