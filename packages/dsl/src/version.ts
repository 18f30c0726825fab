/**
 * Orders versions as semantic versioning does, and any other text by its dotted parts. Only the same text compares
 * as equal, so there is always one newest version.
 */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [parse(a), parse(b)];
  return (
    compareParts(left.release, right.release, '0') ||
    Number(left.preRelease.length === 0) - Number(right.preRelease.length === 0) ||
    compareParts(left.preRelease, right.preRelease, '') ||
    compare(a, b)
  );
}

function parse(version: string): { release: string[]; preRelease: string[] } {
  const [, release = '', preRelease] = /^(?:v(?=\d))?([^+-]*)(?:-([^+]*))?/.exec(version) ?? [];
  return { release: release.split('.'), preRelease: preRelease?.split('.') ?? [] };
}

function compareParts(left: string[], right: string[], missing: string): number {
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [a, b] = [left[index] ?? missing, right[index] ?? missing];
    const order = rank(a) - rank(b) || (rank(a) === numeric ? compare(BigInt(a), BigInt(b)) : compare(a, b));
    if (order !== 0) return Math.sign(order);
  }
  return 0;
}

const [absent, numeric, textual] = [0, 1, 2];

function rank(part: string): number {
  if (part === '') return absent;
  return /^\d+$/.test(part) ? numeric : textual;
}

function compare<Value extends string | bigint>(a: Value, b: Value): number {
  return Number(a > b) - Number(a < b);
}
