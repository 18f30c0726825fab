import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import * as z from 'zod';
import { Refusal } from '#runtime';
import { none } from '../parameters.ts';
import { type Answer, type Route, route } from '../route.ts';

const contentTypes = new Map([
  ['.html', 'text/html'],
  ['.js', 'text/javascript'],
  ['.css', 'text/css'],
  ['.svg', 'image/svg+xml'],
]);

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** Only a name that the folder lists is read, so no path can lead out of it. */
async function serveFile(name: string): Promise<Answer> {
  const folder = join(dirname(createRequire(import.meta.url).resolve('#package')), 'dist', 'console');
  const names = await readdir(folder).catch((cause) => {
    throw new Refusal('not-found', "The console is not built. Run 'npm run build'", { cause });
  });
  if (!names.includes(name)) throw new Refusal('not-found', `The console has no file ${name}`);
  const headers = {
    'content-type': `${contentTypes.get(extname(name)) ?? 'text/plain'}; charset=utf-8`,
    'content-security-policy': policy,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cache-control': /-[A-Z\d]{8}\.js$/.test(name) ? 'max-age=31536000, immutable' : 'no-cache',
  };
  return { status: 200, headers, body: await readFile(join(folder, name)) };
}

/** The files are open to all. What they show comes from the other routes, with the user's own token. */
export const consoleRoutes: readonly Route[] = [
  route({
    method: 'GET',
    path: '/console/',
    summary: 'Open the console',
    access: 'open',
    params: none,
    query: z.object({}),
    answers: { 200: 'The page' },
    handle: () => serveFile('index.html'),
  }),

  route({
    method: 'GET',
    path: '/console/{file}',
    summary: 'Get a file of the console',
    access: 'open',
    params: z.object({ file: z.string() }),
    query: none,
    answers: { 200: 'A script, a style sheet or a picture' },
    handle: ({ params }) => serveFile(params.file || 'index.html'),
  }),
];
