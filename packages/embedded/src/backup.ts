import { closeSync, fsyncSync, mkdirSync, openSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf, Refusal } from '#runtime';
import { fileName, openExisting } from './folder.ts';

const partialName = `${fileName}.partial`;

/**
 * Makes `target` a data folder that holds what `directory` held at one instant, while a server may go on writing. The
 * copy gets its name only once it is whole and on disk.
 */
export function backUp(directory: string, target: string): { file: string; bytes: number } {
  const source = openExisting(directory);
  try {
    mkdirSync(target, { recursive: true });
    if (readdirSync(target).some((name) => !name.startsWith(partialName) && name !== 'lost+found')) {
      throw new Refusal('conflict', `${target} is not empty; give each backup a folder of its own`);
    }
    const [partial, file] = [resolve(target, partialName), join(target, fileName)];
    try {
      rmSync(partial, { force: true });
      source.prepare('VACUUM INTO ?').run(partial);
      flush(partial);
      renameSync(partial, file);
    } catch (cause) {
      rmSync(partial, { force: true });
      const reason = messageOf(cause instanceof Refusal ? cause.cause : cause);
      throw new Refusal('unavailable', `${directory} could not be copied to ${target}: ${reason}`, { cause });
    }
    // Windows cannot flush a folder.
    if (process.platform !== 'win32') flush(target, 'r');
    return { file, bytes: statSync(file).size };
  } finally {
    source.close();
  }
}

function flush(path: string, mode: 'r' | 'r+' = 'r+'): void {
  const descriptor = openSync(path, mode);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
