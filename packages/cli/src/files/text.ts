import { readFileSync } from 'node:fs';
import { decodeText } from '#dsl';
import { causeOf, Failure } from '../failure.ts';

export function unreadable(path: string, error: unknown): Failure {
  return new Failure('invalid', `${path} cannot be read: ${causeOf(error)}`);
}

export function readBytes(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
}

export function readText(file: string): string {
  return decodeText(readBytes(file), file);
}
