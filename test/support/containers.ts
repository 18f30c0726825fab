import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { scratchFolder } from './folders.ts';

export function setVariable(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** Leaves nothing else on the PATH. The stand-in notes each command line, and `run` of the image `slow` hangs. */
export function containerStandIn(name = 'docker') {
  const folder = scratchFolder();
  const log = join(folder, 'log');
  const program = `#!${process.execPath}
      const words = process.argv.slice(2);
      require('fs').appendFileSync(${JSON.stringify(log)}, JSON.stringify(words) + '\\n');
      if (words.includes('slow')) setTimeout(() => {}, 20000);
      else if (words[0] === 'run') console.log(process.env.TOKEN, require('fs').readFileSync(0, 'utf8'));`;
  writeFileSync(join(folder, name), program);
  chmodSync(join(folder, name), 0o755);
  setVariable('PATH', folder);
  return () =>
    readFileSync(log, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
}
