#!/usr/bin/env node
import { existsSync } from 'node:fs';
import module from 'node:module';

// From Node 22 on, this takes a quarter off each start after the first.
module.enableCompileCache?.();

// A short command starts sooner from the bundle. A server runs the modules, so that its logs and profiles name them.
const entry = process.argv[2] === 'serve' ? 'cli/src/main.js' : 'bundle/main.js';
const built = new URL(`../../../dist/${entry}`, import.meta.url);

if (existsSync(built)) {
  await import(built.href);
} else {
  console.error('millrace: it is not built yet. Run `npm run build` in its folder.');
  process.exitCode = 1;
}
