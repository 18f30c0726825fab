import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export const newFolder = () => mkdtempSync(join(tmpdir(), 'millrace-'));

export const removeFolder = (folder) => rmSync(folder, { recursive: true, force: true });

/** A folder that is removed when the running test ends, after the clean-ups that are registered later. */
export function scratchFolder() {
  const folder = newFolder();
  onTestFinished(() => removeFolder(folder));
  return folder;
}
