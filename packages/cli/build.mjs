// Bundles the compiled command line. Node takes longer to find and link its 600 modules than a short command runs.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const dist = join(import.meta.dirname, '../../dist');
const outdir = join(dist, 'bundle');

/**
 * Every command loads these. The other libraries stay where npm put them, and are loaded by what needs them.
 * Zod must be imported as `* as z`: with `{ z }`, esbuild keeps all of it, its messages in forty languages included.
 */
const bundled = /^(?:[.#]|(?:zod|yaml|commander)(?:\/|$))/;

rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: [join(dist, 'cli/src/main.js')],
  outdir,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  plugins: [
    {
      name: 'libraries',
      setup: (plugin) =>
        plugin.onResolve({ filter: /./ }, ({ path, kind }) =>
          kind === 'entry-point' || bundled.test(path) ? undefined : { external: true },
        ),
    },
  ],
});
