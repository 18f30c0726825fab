// Bundles the console into dist/console, from where the server serves it.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const here = import.meta.dirname;
const outdir = join(here, '../../dist/console');

rmSync(outdir, { recursive: true, force: true });
await build({
  absWorkingDir: here,
  entryPoints: { main: 'src/main.tsx', styles: 'src/styles/index.css' },
  outdir,
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  legalComments: 'linked',
  logLevel: 'warning',
});
cpSync(join(here, 'public'), outdir, { recursive: true });
