import { unescape as percentDecode } from 'node:querystring';

/** The keys of the JSON Pointer that follows a reference's `#`. A `%` that begins no escape stands for itself. */
export function pathIn(reference: string): string[] {
  const [, ...steps] = reference.replace(/^[^#]*#?/, '').split('/');
  return steps.map((step) => percentDecode(step).replaceAll('~1', '/').replaceAll('~0', '~'));
}
