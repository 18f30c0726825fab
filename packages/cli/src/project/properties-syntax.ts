import { Refusal } from '#runtime';

const escapes: ReadonlyMap<string, string> = new Map(Object.entries({ t: '\t', n: '\n', r: '\r', f: '\f' }));

/** Reads the text as `java.util.Properties` does. Of a repeated key, the last counts. */
export function parseProperties(text: string, file: string): Map<string, string> {
  const properties = new Map<string, string>();
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.replace(/^[ \t\f]+/, ''));
  for (let index = 0; index < lines.length; index++) {
    const place = `${file}:${index + 1}`;
    let line = lines[index] ?? '';
    if (/^(?:[#!]|$)/.test(line)) continue;
    while (continues(line)) line = line.slice(0, -1) + (lines[++index] ?? '');
    const [, key = '', value = ''] = /^((?:\\.|[^\\=: \t\f])*)[ \t\f]*[=:]?[ \t\f]*(.*)$/s.exec(line) ?? [];
    properties.set(unescaped(key, place), unescaped(value, place));
  }
  return properties;
}

function continues(line: string): boolean {
  return (/(?<!\\)\\+$/.exec(line)?.[0].length ?? 0) % 2 === 1;
}

function unescaped(text: string, place: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escaped: string) => {
    if (escaped === 'u') {
      throw new Refusal('invalid', `${place}: \\u needs four hexadecimal digits. For a backslash, write two`);
    }
    if (escaped.length > 1) return String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return escapes.get(escaped) ?? escaped;
  });
}
